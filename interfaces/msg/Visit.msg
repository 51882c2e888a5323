# A goal of the task, and where the robot meets it.

uint32 pose_index             # Of the pose that meets it, in the newest path. 0 once it is done.
string atom                   # As the task has it, such as near(chair, 1).
string[] landmarks            # The ids of the landmarks that fulfil it.
bool done                     # Whether the robot has met it.
geometry_msgs/Point position  # Where the robot is then, in the frame of the landmarks.
float64 eta                   # The estimated seconds of driving until then. 0 once it is done.
