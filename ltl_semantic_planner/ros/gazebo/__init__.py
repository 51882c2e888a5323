"""Running Gazebo without a ROS install: the bridge, and whole missions."""
