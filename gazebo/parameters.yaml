# Parameters for the guidance, adapter and marker nodes, written by `lcvx gazebo`.
/**:
  ros__parameters:
    use_sim_time: true
    rig:
      input: odometry
      frame: world
      world_frame: world
      child_frame: chaser
      station_child_frame: station
      axes: ros
      length_unit: m
      quaternion_order: xyzw
      twist: child
      centre_of_mass:
      - 0.0
      - 0.0
      - 0.0
      station_motion: topic
      output: actuators
      channels:
      - 1
      - 2
      - 3
      - 4
      - 5
      - 6
      - 7
      - 8
      - 9
      - 10
      - 11
      - 12
      channel_count: 13
      duty_steps: 19
