duration: 1.6
ground: {slope: 0.01, cross_slope: 0.005, changes: [{x: 40, slope: 0.03}]}
lidars:
  - {name: pole, position: [0, -8, 5], pitch: 3, beams: 32, elevation: [-30, 2], resolution: 0.5, range: 60}
  - {name: kerb, position: [5, 7, 0.6], yaw: -90, beams: 1, fov: 180, noise: 0.02, dropout: 0.01, clutter: 1}
road_users:
  - id: turning
    position: [-14, 0]
    speed: 8
    legs: [{distance: 6, speed: 7}, {turn: 30, radius: 20}]
  - {class: van, position: [12, -3.5], yaw: 5}
fixtures:
  - {class: wall, from: [-30, -12], to: [30, -12]}
  - {class: tree, position: [-8, 9]}
