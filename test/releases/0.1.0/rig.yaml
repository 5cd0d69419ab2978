/**:
  ros__parameters:
    world_frame: map
    max_range: 55.0
    hidden_lifetime: 1.0
pole:
  ros__parameters:
    topic: /pole/points
    position_uncertainty: 0.1
kerb:
  ros__parameters:
    topic: /kerb/scan
    sensor_pose: [5.0, 7.0, 0.685, 0.0, 0.0, -1.570796]
    deskew: false
fusion:
  ros__parameters:
    max_rate: 20.0
