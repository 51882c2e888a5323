# For driver:=nav2. The servers here are for the simulated robot; docs/nav2.md says what
# your own Nav2 needs.

# For the planner and the driver.
/**:
  ros__parameters:
    robot:
      tracking_margin: 0.15   # docs/nav2.md has the measurement; repeat it on your robot

/**/controller_server:
  ros__parameters:
    controller_frequency: 20.0
    enable_stamped_cmd_vel: false
    failure_tolerance: 0.3
    progress_checker_plugins: [progress_checker]
    goal_checker_plugins: [goal_checker]
    controller_plugins: [FollowPath]
    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.2
      movement_time_allowance: 10.0
    goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.05
      yaw_goal_tolerance: 3.15  # any heading, which would not suit ordinary Nav2 goals
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.5
      lookahead_dist: 0.3       # a longer one cuts corners, and needs a wider margin
      regulated_linear_scaling_min_radius: 0.9
      regulated_linear_scaling_min_speed: 0.15
      approach_velocity_scaling_dist: 0.4
      min_approach_linear_velocity: 0.05
      use_rotate_to_heading: false
      allow_reversing: true
      transform_tolerance: 0.5

# The simulated robot has no sensor, so this costmap stays empty. Keep your own on a real robot.
/**/local_costmap/local_costmap:
  ros__parameters:
    global_frame: odom
    robot_base_frame: base_link
    robot_radius: 0.2
    rolling_window: true
    width: 3
    height: 3
    resolution: 0.05
    update_frequency: 2.0
    publish_frequency: 1.0
    transform_tolerance: 0.5
    plugins: [inflation_layer]
    inflation_layer:
      plugin: nav2_costmap_2d::InflationLayer
      inflation_radius: 0.3

/**/behavior_server:
  ros__parameters:
    cycle_frequency: 20.0
    enable_stamped_cmd_vel: false
    local_frame: odom
    global_frame: map
    robot_base_frame: base_link
    transform_tolerance: 0.5
    behavior_plugins: [spin]
    spin:
      plugin: nav2_behaviors::Spin
    max_rotational_vel: 1.5
    min_rotational_vel: 0.2
    rotational_acc_lim: 1.5     # it brakes at this rate; a higher one overshoots
