"""From a vehicle's odometry to a pose of its radar that can be believed. Needs no ROS."""
