# A LandmarkMap with sizes. Always the whole map: each message replaces the one before.

std_msgs/Header header  # The frame of every mean, covariance and yaw.
Object[] objects

# Seconds for which an object must be in view before the map holds it; 0 if that is not known.
# A robot that goes to look waits at least this long.
float64 confirm_time
