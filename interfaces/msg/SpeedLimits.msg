# The speed limits along the planner's path, as points. It is published just before the path.
# A driver slows down in time for the nearest of them. With no points, nothing limits its speed.

std_msgs/Header header  # the frame is the path's

float64[] x
float64[] y
float64[] max_speed     # in m/s, at each point
float64 radius          # a limit holds within this many metres of its point
float64 top_speed       # the planner's robot.max_speed, for a driver that does not know its own
