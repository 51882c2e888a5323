# One object in one camera frame.

string[] classes
float64[] scores                       # One for each class, from 0 to 1.
geometry_msgs/PoseWithCovariance pose  # Its centre. All zero: it was seen, but has no depth.
geometry_msgs/Vector3 size             # Of a box along the pose's axes, in metres. All zero: none.
