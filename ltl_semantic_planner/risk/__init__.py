"""Atoms grounded in a map, a path's proved bound, and sharing δ among landmarks."""
