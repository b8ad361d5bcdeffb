rosbag2_bagfile_information:
  version: 5
  storage_identifier: mcap
  starting_time:
    nanoseconds_since_epoch: 1797853504566948352
  duration:
    nanoseconds: 12829815040
  message_count: 813
  topics_with_message_count:
  - topic_metadata:
      name: /events
      type: lcvx_guidance/msg/GuidanceEvent
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 13
  - topic_metadata:
      name: /journal
      type: std_msgs/msg/String
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 264
  - topic_metadata:
      name: /thruster_command
      type: lcvx_guidance/msg/ThrusterCommand
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 122
  - topic_metadata:
      name: /acceleration_setpoint
      type: geometry_msgs/msg/AccelStamped
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 122
  - topic_metadata:
      name: /status
      type: lcvx_guidance/msg/GuidanceStatus
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 119
  - topic_metadata:
      name: /plan
      type: nav_msgs/msg/Path
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 27
  - topic_metadata:
      name: /pose
      type: geometry_msgs/msg/PoseStamped
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 146
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - from_poses_0.mcap
  files:
  - path: from_poses_0.mcap
    starting_time:
      nanoseconds_since_epoch: 1797853504566948352
    duration:
      nanoseconds: 12829815040
    message_count: 813
