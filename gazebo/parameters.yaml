# Parameters for the guidance, adapter and marker nodes, written by `lcvx gazebo`.
/**:
  ros__parameters:
    use_sim_time: true
    rig:
      input: odometry
      frame: world
      world_frame: world
      twist: child
      centre_of_mass:
      - 0.0
      - 0.0
      - 0.0
      station_motion: topic
      output: actuators
