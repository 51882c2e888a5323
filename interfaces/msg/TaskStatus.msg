# What the planner is doing, and how far the robot has come.

uint8 IDLE=0      # No task.
uint8 PLANNING=1  # Searching for a path.
uint8 ACTIVE=2    # The task has a valid path.
uint8 BLOCKED=3   # The task is active, but has no valid path now.
uint8 DONE=4      # The last step is done; error_code is NONE or BREACHED.
uint8 PAUSED=5    # The robot is held until ~/resume is called.
uint8 LOOKING=6   # The robot is going to look for what the task needs; probability_bound is 0.

std_msgs/Header header
string task
float64 delta              # The least probability with which the task must hold.
uint8 state                # One of the constants above.
float64 progress           # From 0 to 1.
float64 remaining_length   # Metres of the plan still to drive.
float64 probability_bound  # The whole mission satisfies the task with at least this probability.
uint32 replans             # How often this task has been planned again.
uint16 error_code          # One of the constants of SetTask's response.
string error_msg
string[] warnings
string input_error         # Why the newest map or pose was rejected. Empty if it was accepted.
Visit[] visits             # The goals that are done, and then those that the path has yet to meet.
uint32 laps                # Of a patrol, the laps that are over. Its progress, bound and visits are for this lap.
uint32 breached_laps       # Those that may have broken the task, with the way onto the first if that may have.
string looking_at          # While LOOKING: a landmark, unseen space, or a step that is done meanwhile.
string looking_reason      # While LOOKING: why.
geometry_msgs/Pose viewpoint  # While LOOKING: where the robot is going, and which way it will face.
float64 covered_area       # With explore.enabled, the square metres that the sensor has covered in this task.
float64 length_after_path  # The part of remaining_length that is not in the newest path, as in a pause.
string[] skipped           # The optional goals that are left out at present, each as "goal: reason".
float64 remaining_time     # The estimated seconds of driving for remaining_length. It is not proved.
