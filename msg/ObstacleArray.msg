# All that is solid and no track, from every lidar's newest scan. With the TrackArray of its stamp, it is all that is in the way.

std_msgs/Header header  # The time of the newest of those scans, and the world frame
string source           # "fused", or the name of the lidar whose own obstacles these are
Obstacle[] obstacles
