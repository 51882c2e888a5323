"""What the nodes learn from the robot around them: its pose, its topics and its parameters."""
