# One tracked object. Everything is in the world frame, which the TrackArray's header names.

string PERSON=person
string TWO_WHEELER=two_wheeler
string CAR=car
string VAN=van
string BUS=bus
string TRUCK=truck
string UNKNOWN=unknown

string SMALL=small
string LONG=long

int32 id                      # Positive; the same from first sight to last, across sensors
float64 existence             # Probability that the object is there and is a road user

geometry_msgs/Point position  # x, y: centre of the outline. z: the ground under it, or a planar scanner's plane [m]
float64 yaw                   # Direction of the long axis, counter-clockwise from x; towards the front if `heading_known` [rad]
float64 vx                    # Velocity along the world's x axis [m/s]
float64 vy                    # Velocity along the world's y axis [m/s]
float64 yaw_rate              # Counter-clockwise [rad/s]
float64[36] covariance        # Of x, y, yaw, vx, vy and yaw rate, row by row [their units]

float64 length                # Along yaw [m]
float64 width                 # Across yaw [m]
float64 height                # Above the ground; the usual one of its size class if only planar scanners see it [m]
float64[] polygon             # The outline as x0, y0, x1, y1, ...; counter-clockwise, the first point not repeated [m]

string size_class             # SMALL (a person or a two-wheeler), CAR or LONG
bool stationary               # Whether it stands still; its velocity and yaw rate are then 0
bool heading_known            # Whether it has moved far enough to tell its front from its back

string object_class           # The likeliest of PERSON to UNKNOWN; empty only in a migrated bag that had none
float64[] class_probabilities # Of each of those classes, in their order above; empty if `object_class` is
float64 ax                    # Acceleration along the world's x axis; 0 if `stationary` [m/s^2]
float64 ay                    # Acceleration along the world's y axis [m/s^2]
float64 acceleration_variance # Of `ax`, and of `ay`; 0 if they have not been estimated [m^2/s^4]
float64 age                   # Time since it was first reported [s]
bool smoothed                 # Whether the state was found with hindsight; never so from a node
bool filled_in                # Whether hindsight put the state into a gap, in which no lidar detected it
