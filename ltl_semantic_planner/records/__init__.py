"""A mission's record: an MCAP file of ROS messages, and the report on it. It needs no ROS."""
