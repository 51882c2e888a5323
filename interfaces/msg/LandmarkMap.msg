# Always the whole map: each message replaces the one before.

std_msgs/Header header  # The frame of every mean and covariance.
Landmark[] landmarks
