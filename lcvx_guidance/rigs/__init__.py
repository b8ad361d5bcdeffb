"""What a rig or an outside simulator needs around the flight law, free of ROS."""
