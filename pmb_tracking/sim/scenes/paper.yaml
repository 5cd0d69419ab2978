# The paper's experiment: two 5 x 3 m boxes on an empty plane, far from two planar scanners. The sensors are
# the paper's. It does not print its trajectories, so these are ours. Metres, seconds and degrees.
# A LaserScan holds only ranges, so noise and clutter lie on the rays here; the paper's are free in the plane.
duration: 50

lidars:
  - &scanner
    name: sensor_1
    position: [-115, 120, 0.5]
    yaw: -45
    beams: 1
    fov: 80
    resolution: 0.15
    range: 300
    rate: 2
    delay: 0
    noise: 0.7071
    dropout: 0
    clutter: 2
  - {<<: *scanner, name: sensor_2, position: [-105, -80, 0.5], yaw: 45, fov: 90, noise: 0.1414}

road_users:
  - id: 1
    class: box
    size: [5, 3, 1.5]
    position: [1, 99]
    yaw: -100
    speed: 3
    legs: [{turn: 30, radius: 375}]  # 0.008 rad/s
  - id: 2
    class: box
    size: [5, 3, 1.5]
    appear: 10
    position: [-1, 101]
    yaw: -20
    speed: 2.5
    legs: [{turn: 30, radius: 500}]  # 0.005 rad/s
