"""What the planner draws for RViz."""
