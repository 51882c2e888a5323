"""A* on the product of a state lattice and the task's automaton."""
