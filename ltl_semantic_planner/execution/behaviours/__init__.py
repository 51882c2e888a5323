"""What the robot does with a task from moment to moment."""
