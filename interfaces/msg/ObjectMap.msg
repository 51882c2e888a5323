# A LandmarkMap with sizes. Always the whole map: each message replaces the one before.

std_msgs/Header header  # The frame of every mean, covariance and yaw.
Object[] objects
