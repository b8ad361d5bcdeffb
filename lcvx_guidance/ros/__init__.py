"""The ROS 2 nodes and message conversion: the only layer that imports rclpy."""
