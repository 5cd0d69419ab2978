# The junction on level ground, seen by planar scanners at bumper height on three of its corners.
# From so low, whatever is near hides all that is behind it.
base: junction
ground: {}

lidars:
  - name: south_west
    position: [-7.6, -8.6, 0.55]
    yaw: 45
    beams: 1
    fov: 270
    resolution: 0.25
    range: 80
    sweep_time: 0.075
  - name: north_east
    position: [9, 9, 0.6]
    yaw: -135
    beams: 1
    fov: 270
    resolution: 0.25
    range: 80
    sweep_time: 0.075
    calibration_error: {x: 0.05, y: -0.04, yaw: 0.05}
  - {name: north_west, position: [-11, 8, 0.5], yaw: -45, beams: 1, fov: 270, resolution: 0.25, range: 80, rate: 12.5}
