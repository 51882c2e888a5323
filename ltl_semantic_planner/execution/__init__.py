"""The executive, which carries out a task. It has no ROS, no threads and no clock of its own."""
