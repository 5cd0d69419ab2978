duration: 1.6
ground: {slope: 0.01, cross_slope: 0.005, ditches: [{y: 11, width: 1.0, depth: 0.5}]}
weather: {precipitation: 0.002, spray: 0.005}
lidars:
  - {name: pole, position: [0, -8, 5], pitch: 3, elevation: [-30, 2], range: 60, pattern: staggered, sway: 0.05}
  - {name: kerb, position: [5, 7, 0.6], yaw: -90, beams: 1, fov: 180, clock_error: 0.02, tf: none}
road_users:
  - id: turning
    variant: 2
    position: [-14, 0]
    speed: 8
    legs: [{distance: 6, speed: 7}, {turn: 30, radius: 20}]
  - {class: pedestrian, position: [6, -2], yaw: 90, speed: 1.3}
fixtures:
  - {class: fence, from: [-30, -12], to: [30, -12], variant: 1}
  - {class: bin, position: [-8, 9]}
