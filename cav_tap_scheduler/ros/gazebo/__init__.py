"""Gazebo as the world of a simulated platoon: finding it, running it, and stepping it."""
