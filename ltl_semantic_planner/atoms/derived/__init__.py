"""Atoms that the planner makes for itself. No task can spell them."""
