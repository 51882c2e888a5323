"""Fusing a recording, with no ROS installed."""
