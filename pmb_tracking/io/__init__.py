"""Bytes in and out: bags, track files and ROS messages. Nothing here tracks."""
