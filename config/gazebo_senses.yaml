# For Gazebo's robot when it goes by its own lidar and camera. It goes on top of robot.yaml.
/**:
  ros__parameters:
    state_file: ""              # each simulation starts afresh
    status_timeout: 30.0        # real seconds, of which a busy computer needs many
    enable_stamped_cmd_vel: false
    max_turn_rate: 0.9          # the camera takes two pictures a second, and must miss nothing
    allow_reverse: false        # it is blind behind

    robot:
      pose_source: odom         # lidar_node publishes it in map
    explore:
      enabled: true
      sensor_range: 4.5
      field_of_view: 1.1        # the camera's is 1.2, and an object must fit in it
      dwell: 1.0

    detector:
      min_score: 0.8            # below this, DETR takes the TV for a laptop and the floor for a table
    fusion:
      id_file: ""
      odom_frame: ""            # the lidar corrects the wheels all the time, and closes no loops
      localiser_sigma: 0.03
      confirm_frames: 2
      horizontal_fov: 1.0
