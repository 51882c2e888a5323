"""Labelling, heuristics, A* and the probability bound: the only compiled code."""
