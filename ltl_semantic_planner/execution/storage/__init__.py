"""Saving a mission, so that it outlives its process."""
