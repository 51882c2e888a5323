"""From a detector's frames to a map of landmarks. No ROS, no threads and no clock of its own."""
