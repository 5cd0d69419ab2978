# For model cars and small robots, about a tenth the size of real traffic, seen by a planar scanner.
/**:
  ros__parameters:
    scale: 0.1
    point_noise: 0.01
    # A small robot turns fast and knows its pose roughly: 3 cm (it follows `scale`) and about a degree.
    position_uncertainty: 0.3
    yaw_uncertainty: 0.02
