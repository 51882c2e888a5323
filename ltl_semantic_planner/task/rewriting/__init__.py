"""Turning a task into finite formulas over sure propositions, which the search can take."""
