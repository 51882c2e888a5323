# For a real robot. Copy this file, edit it, and give it to robot.launch.py as params_file.
# docs/your-robot.md says what to change, and docs/settings.md lists every key.
# The planner and the follower share one section, so that they agree on the margin and on braking.
/**:
  ros__parameters:
    delta: 0.95                 # the least probability of success, for tasks that give none
    always: ""                  # joined to every task, such as "G !near(stairs, 1)"
    pose_timeout: 5.0           # seconds without odom before the task waits
    state_file: $ROS_HOME/ltl_planner/{namespace}.json   # a task outlives a crash here
    record_dir: $ROS_HOME/ltl_planner/{namespace}.records   # one file a mission, for ltl-plan report

    robot:
      radius: 0.2               # metres kept clear of walls
      footprint: ""             # or Nav2's polygon in its place: see docs/footprint.md
      camera_yaw: 0.0           # radians to the left, for a camera that looks sideways
      tracking_margin: 0.08     # the promise holds this far either side of the path
      pose_source: tf           # as in Nav2; the odom topic may be raw wheels, and drift from it
      position_sigma: 0.0       # your localiser's error, in metres

    # These suit a real detector and SLAM. Where one weakens the promise, the plan warns of it.
    map:
      trust_labels_above: 0.5   # take a detector's best class as certain from this score on
      covariance_scale: 1.0     # raise it if the planner says that your SLAM is overconfident
      min_sigma: 0.03           # no landmark is known better than this, in metres
      use_boxes: true           # measure to each detection's box, not to its centre
    planner:
      allow_unknown: true       # plan through what the lidar has not seen yet
      clearance: 0.3            # keep this far from walls wherever there is room; it closes no way
      recovery_distance: 0.6    # lead out of a wall's margin or a keep-out region by this far
      through_walls: never      # a goal counts only with a clear line to its object

    # With no plan, the robot can go and look for what the task needs: see docs/exploring.md.
    explore:
      enabled: false            # it then drives wherever the grid and bounds let it
      sensor_range: 3.5         # metres at which your detector finds an object
      field_of_view: 6.29       # radians; all round, or about 1.2 for one camera

    # For fuse:=true, which builds the map from your detector's frames: see docs/fusion.md.
    fusion:
      localiser_sigma: 0.05     # your localiser's error, in metres
      range_error: 0.05         # your detector's, as a share of the range
      goal_existence: 0.97      # an object that is less likely to exist is a hazard, but no goal
      goal_margin: 0.1          # metres off each side of a box for a goal; see ltl-plan calibrate
      hazard_margin: 0.2        # and on to each side for a hazard
      ignore_classes: ""        # what moves, such as "person, dog"; the planner never learns of it
      keep_classes: ""          # hazards that must never be forgotten, such as "stairs"
      map_file: ""              # a table that keeps the map, if the map frame is the same each run
      id_file: $ROS_HOME/ltl_planner/{namespace}.ids   # no id is given twice, even after a crash

    max_speed: 0.5
    max_turn_rate: 1.5
    max_acceleration: 1.0
    max_turn_acceleration: 4.0
    allow_reverse: true         # false for a robot that is blind behind
