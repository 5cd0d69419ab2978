/**:
  ros__parameters:
    world_frame: map
    max_range: 55.0
    stale_after: 1.0
pole:
  ros__parameters:
    topic: /pole/points
    find_pose: false
kerb:
  ros__parameters:
    topic: /kerb/scan
    sensor_pose: [5.0, 7.0, 0.685, 0.0, 0.0, -1.570796]
    clock_offset: -0.02
    ray_order: forward
fusion:
  ros__parameters:
    max_rate: 20.0
    keep_areas: "[[-40, -30], [40, -30], [40, 30], [-40, 30]]"
    autoware_shape: polygon
