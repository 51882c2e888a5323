# For the planner and the follower. They share one section so that they share one tracking margin.
/**:
  ros__parameters:
    delta: 0.95
    always: ""                # joined to every task, such as "G !near(stairs, 1)"
    pose_timeout: 5.0         # seconds without odom before the task waits
    robot:
      radius: 0.2
      tracking_margin: 0.08   # the planner's promise holds this far either side of the path
      position_sigma: 0.0

    # The follower.
    max_speed: 0.5
    max_turn_rate: 1.5
    max_acceleration: 1.0
    max_turn_acceleration: 4.0
    enable_stamped_cmd_vel: false   # true where the base takes TwistStamped
