"""From messages to frames in the map. Messages are read by their fields, so a bag needs no ROS."""
