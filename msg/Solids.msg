# Boxes around all the solid returns of one scan. Those that no reported track covers are the obstacles.

builtin_interfaces/Time stamp  # Time of the scan
geometry_msgs/Point origin     # Place of the lidar in the Posterior's frame [m]
float64 heading                # The boxes are in the level frame at `origin` whose x axis points this way [rad]

# n x 9: x, y, half length, half width, z of the ground, bottom and top above that [m], yaw [rad],
# and 1 if the lidar's tracker knows of a track on it, else 0
float32[] boxes
