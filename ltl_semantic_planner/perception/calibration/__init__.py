"""Fitting the settings that make a fused map honest, from a few surveyed objects."""
