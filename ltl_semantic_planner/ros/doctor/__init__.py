"""`ltl-plan doctor`: listens to a running robot, and says what keeps the planner from it."""
