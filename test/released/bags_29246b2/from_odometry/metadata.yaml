rosbag2_bagfile_information:
  version: 5
  storage_identifier: mcap
  starting_time:
    nanoseconds_since_epoch: 0
  duration:
    nanoseconds: 7400000000
  message_count: 546
  topics_with_message_count:
  - topic_metadata:
      name: /events
      type: lcvx_guidance/msg/GuidanceEvent
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 10
  - topic_metadata:
      name: /journal
      type: std_msgs/msg/String
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 194
  - topic_metadata:
      name: /thruster_command
      type: lcvx_guidance/msg/ThrusterCommand
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 67
  - topic_metadata:
      name: /acceleration_setpoint
      type: geometry_msgs/msg/AccelStamped
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 67
  - topic_metadata:
      name: /status
      type: lcvx_guidance/msg/GuidanceStatus
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 65
  - topic_metadata:
      name: /plan
      type: nav_msgs/msg/Path
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 16
  - topic_metadata:
      name: /odometry
      type: nav_msgs/msg/Odometry
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 127
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - from_odometry_0.mcap
  files:
  - path: from_odometry_0.mcap
    starting_time:
      nanoseconds_since_epoch: 0
    duration:
      nanoseconds: 7400000000
    message_count: 546
