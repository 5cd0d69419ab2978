"""A node that plays the lidars and TF of a bag, so that a replay needs no rosbag2."""
