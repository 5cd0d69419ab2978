# All tracked objects at one time. An object that is absent from the list is gone.

std_msgs/Header header  # The time of the newest scan that went into the tracks, and the world frame
string source           # "fused", or the name of the lidar whose own tracks these are
Track[] tracks
string[] lidars         # Sorted names of the lidars that are not covered, and have given a scan in the last 0.5 s
