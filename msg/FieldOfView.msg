# The ranges between which one lidar would have seen a vehicle, in n equal sectors around it.
# Sector i starts 2 pi i / n counter-clockwise from the x axis of the Posterior's frame.

string sensor                  # Name of the lidar
builtin_interfaces/Time stamp  # Time of its scan
geometry_msgs/Point origin     # Place of the lidar in the Posterior's frame [m]
float32[] near                 # Where the view starts in each sector [m]
float32[] far                  # Where it ends; the lidar is blind in a sector whose `far` is not beyond its `near` [m]
float64 clock_offset           # What fusion has added to the lidar's stamps, and so to `stamp` [s]
bool is_off_tf                 # Whether odometry has failed, so that `origin` is by the scans and TF has the lidar elsewhere
