# All tracked objects at one time. An object that is absent from the list is gone.

std_msgs/Header header  # The time of the newest scan that went into the tracks, and the world frame
string source           # "fused", or the name of the lidar whose own tracks these are
Track[] tracks
