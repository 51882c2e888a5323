"""Whether a wall stands between the robot and a landmark that is itself drawn in the grid."""
