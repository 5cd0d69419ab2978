# A crossroads with lights, seen by two 32-beam lidars on poles. North-south has green for ten seconds,
# while a queue forms beside a bus; then east-west has. Metres, seconds and degrees; traffic keeps right.
duration: 20
ground: {slope: 0.01, cross_slope: -0.005}

lidars:
  - name: south_west
    position: [-11, -9.5, 5.5]
    yaw: 40
    beams: 32
    elevation: [-30, 1]
    range: 90
    sweep_time: 0.1
    stamp: start
  - name: north_east
    position: [10.5, 9.5, 6]
    yaw: -135
    pitch: 2
    beams: 32
    elevation: [-30, 1]
    range: 90
    sweep_time: 0.1
    stamp: end
    calibration_error: {x: 0.05, y: -0.04, yaw: 0.05}

road_users:
  # The eastbound queue, with gaps of 1.5 m.
  - id: queue_1
    position: [-33.25, -1.75]
    speed: 8
    legs: [{distance: 20, speed: 0}, {time: 5}, {time: 5, speed: 11}]
  - id: queue_2
    size: [4.3, 1.75, 1.45]
    position: [-47.15, -1.75]
    speed: 8
    legs: [{distance: 8}, {distance: 20, speed: 0}, {time: 4.9}, {time: 5, speed: 10}]
  - id: queue_3
    class: van
    position: [-61.6, -1.65]
    speed: 8
    legs: [{distance: 16}, {distance: 20, speed: 0}, {time: 4.8}, {time: 6, speed: 10}]
  - id: queue_4
    size: [4.8, 1.9, 1.7]
    position: [-76.3, -1.9]
    speed: 8
    legs: [{distance: 24}, {distance: 20, speed: 0}, {time: 4.7}, {time: 6, speed: 10}]
  - id: bus
    class: bus
    position: [-55, -5.25]
    speed: 8
    legs: [{distance: 13}, {distance: 25, speed: 0}, {time: 2.6}, {time: 7, speed: 8}]
  # Westbound.
  - id: right_turn
    size: [3.9, 1.7, 1.5]
    position: [30, 5.25]
    yaw: 180
    speed: 7
    legs:
      - {distance: 16.5, speed: 0}
      - {time: 5.3}
      - {distance: 6.9, speed: 4}
      - {turn: -90, radius: 6}
      - {time: 3, speed: 9}
  - {id: black_car, position: [150, 1.75], yaw: 180, speed: 11, dropout: 0.4}
  - {id: truck, class: truck, size: [10, 2.5, 3.6], position: [160, 5.25], yaw: 180, speed: 9}
  # North and south.
  - {id: north_1, position: [1.75, -25], yaw: 90, speed: 10}
  - {id: north_2, size: [4.9, 1.85, 1.45], position: [1.75, -85], yaw: 90, speed: 10}
  - id: left_turn
    position: [-1.75, 35]
    yaw: -90
    speed: 9
    legs: [{distance: 30.1, speed: 5}, {turn: 90, radius: 8}, {time: 3, speed: 11}]
  - {id: south_1, size: [4.1, 1.75, 1.5], position: [-1.75, 72], yaw: -90, speed: 9}
  - {id: south_2, position: [-1.75, 130], yaw: -90, speed: 10, legs: [{distance: 91}, {distance: 25, speed: 0}]}
  - {id: cyclist, class: cyclist, position: [3.5, -15], yaw: 90, speed: 5}
  - id: crossing
    class: pedestrian
    position: [-8.8, -8]
    yaw: 90
    speed: 1.4
  - {id: strolling, class: pedestrian, position: [36, -8.6], yaw: 180, speed: 1.2}
  # Parked.
  - {id: parked_1, position: [5.2, -19], yaw: 90}
  - {id: parked_2, size: [4.0, 1.7, 1.5], position: [5.25, -24.6], yaw: 91}
  - {id: parked_3, class: van, position: [-5.2, 23], yaw: -90}
  - {id: parked_4, size: [4.7, 1.85, 1.65], position: [-5.2, 29.8], yaw: -89}
  - {id: parked_5, position: [24, -14], yaw: -70}

fixtures:
  - {class: building, position: [-31, 21], size: [36, 16, 12]}
  - {class: building, position: [-66, 20], size: [26, 14, 8]}
  - {class: building, position: [-20, 46], size: [18, 24, 9]}
  - {class: building, position: [29, 23], size: [28, 18, 15]}
  - {class: building, position: [-30, -26], size: [32, 22, 10]}
  - {class: building, position: [32, -30], size: [30, 16, 7]}
  - {class: wall, from: [46, 12], to: [85, 12]}
  - {class: wall, from: [9.5, -22], to: [9.5, -60], height: 1.2}
  - {class: hedge, from: [12, -10.5], to: [20, -10.5]}
  - {class: hedge, from: [29, -10.5], to: [60, -10.5]}
  - {class: bush, position: [-17, -12]}
  - {class: kerb, from: [10, 7.2], to: [90, 7.2]}
  - {class: kerb, from: [10, -7.2], to: [90, -7.2]}
  - {class: kerb, from: [-10, 7.2], to: [-90, 7.2]}
  - {class: kerb, from: [-10, -7.2], to: [-90, -7.2]}
  - {class: kerb, from: [6.5, 11], to: [6.5, 70]}
  - {class: kerb, from: [-6.5, 11], to: [-6.5, 70]}
  - {class: kerb, from: [6.5, -11], to: [6.5, -70]}
  - {class: kerb, from: [-6.5, -11], to: [-6.5, -70]}
  - {class: tree, from: [-22, 9.5], to: [-70, 9.5], every: 16}
  - {class: tree, position: [15, -16], size: [6, 6, 9]}
  - {class: pole, from: [26, 8], to: [80, 8], every: 25, height: 8}
  - {class: pole, position: [-10.5, -7.8], height: 3.2}
  - {class: pole, position: [-7.3, 11], height: 3.2}
  - {class: pole, position: [7.3, -11], height: 3.2}
