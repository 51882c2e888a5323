"""The nodes that read a lidar and an RGB-D camera."""
