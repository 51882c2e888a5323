"""A* on that graph: heuristics, state tables and the two passes."""
