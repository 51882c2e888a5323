"""What the robot knows of its surroundings."""
