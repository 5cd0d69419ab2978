"""What enters and leaves the library: bags, track files and ROS messages."""
