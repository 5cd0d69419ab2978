# For model cars and small robots, about a tenth the size of real traffic, seen by a planar scanner.
/**:
  ros__parameters:
    scale: 0.1
    point_noise: 0.01
