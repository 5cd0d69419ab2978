# A car with a 64-beam lidar on its roof follows another past parked cars, over a bump, and turns left up a
# side street. The lidar sees its own roof and bonnet. Metres, seconds and degrees; traffic keeps right.
duration: 15
ground: {slope: 0, cross_slope: 0.015, changes: [{x: 45, slope: 0.03}]}

lidars:
  - name: roof
    carrier: ego
    position: [-0.3, 0, 1.9]
    beams: 64
    elevation: [-24.8, 2]
    resolution: 0.2
    sweep_time: 0.1
    stamp: end
    bumps: [{at: 3, pitch: 1.5}]

road_users:
  - id: ego
    position: [0, -1.75]
    speed: 10
    legs: [{distance: 55}, {distance: 25.1, speed: 5}, {turn: 90, radius: 8}, {time: 3, speed: 9}]
  - {id: ahead, size: [4.7, 1.85, 1.45], position: [18, -1.7], speed: 10.5}
  - id: behind
    class: van
    position: [-20, -1.8]
    speed: 10
    legs: [{time: 6}, {time: 3, speed: 5}, {time: 2}, {time: 3, speed: 10}]
  - {id: oncoming_1, position: [55, 1.75], yaw: 180, speed: 11}
  - {id: bus, class: bus, position: [105, 1.9], yaw: 180, speed: 9}
  - {id: oncoming_2, size: [4.0, 1.7, 1.5], position: [205, 1.75], yaw: 180, speed: 9, dropout: 0.3}
  - {id: side_street, position: [83.25, 80], yaw: -90, speed: 7, legs: [{distance: 52}, {distance: 17, speed: 0}]}
  - {id: cyclist, class: cyclist, position: [40, 3.9], yaw: 180, speed: 4.5}
  - {id: pedestrian, class: pedestrian, position: [45, -7.4], speed: 1.4}
  - {id: parked_1, position: [8, -4.9]}
  - {id: parked_2, size: [4.1, 1.75, 1.5], position: [13.6, -4.95], yaw: 1}
  - {id: parked_3, class: van, position: [20.2, -4.9]}
  - {id: parked_4, size: [4.8, 1.9, 1.7], position: [36, -4.85], yaw: -2}
  - {id: parked_5, size: [3.6, 1.6, 1.5], position: [41.4, -5]}
  - {id: parked_6, position: [62, -4.9]}
  - {id: parked_7, position: [27, 5.5], yaw: 180}
  - {id: parked_8, size: [4.9, 1.85, 1.45], position: [52, 5.5], yaw: 179}
  - {id: parked_9, position: [89.8, 24], yaw: 90}

fixtures:
  - {class: kerb, from: [-60, -6.2], to: [200, -6.2]}
  - {class: kerb, from: [-60, 6.8], to: [78, 6.8]}
  - {class: kerb, from: [93, 6.8], to: [200, 6.8]}
  - {class: kerb, from: [80.8, 9], to: [80.8, 100]}
  - {class: kerb, from: [91.1, 9], to: [91.1, 100]}
  - {class: building, from: [-50, -17], to: [150, -17], every: 25, size: [21, 12, 9]}
  - {class: building, from: [-40, 20], to: [60, 20], every: 25, size: [18, 12, 7]}
  - {class: building, position: [104, 34], size: [18, 44, 12]}
  - {class: building, position: [68, 56], size: [16, 40, 10]}
  - {class: hedge, from: [-30, 10], to: [30, 10]}
  - {class: wall, from: [36, 10], to: [76, 10], height: 1.1}
  - {class: hedge, from: [78, 12], to: [78, 32], height: 1.8}
  - {class: tree, from: [-22, -8.8], to: [140, -8.8], every: 19, size: [4.4, 4.4, 7]}
  - {class: bush, position: [97, 9.5]}
  - {class: pole, from: [-15, 7.4], to: [75, 7.4], every: 30}
