"""Bags, track files and ROS messages."""
