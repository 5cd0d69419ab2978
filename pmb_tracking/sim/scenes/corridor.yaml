# 300 m of road over a rise, seen by four unlike lidars on poles. Each view overlaps only its neighbours',
# so a vehicle is handed over three times. Metres, seconds and degrees; traffic keeps right.
duration: 20
ground: {slope: 0, changes: [{x: 40, slope: 0.04}, {x: 120, slope: -0.02}]}

lidars:
  - {name: pole_1, position: [0, -9, 5], beams: 32, elevation: [-35, 2], range: 55, sweep_time: 0.1, stamp: start}
  - name: pole_2
    position: [70, 9, 6]
    yaw: -90
    pitch: 5
    beams: 32
    elevation: [-30, 6]
    range: 55
    sweep_time: 0.1
    stamp: end
    calibration_error: {x: 0.08, yaw: -0.1}
  - {name: pole_3, position: [140, -9, 4.5], yaw: 170, beams: 32, elevation: [-35, 2], range: 55, rate: 9.7, sweep_time: 0.1}
  - name: pole_4
    position: [210, 9, 4]
    beams: 16
    elevation: [-28, 2]
    resolution: 0.2
    range: 55
    sweep_time: 0.1
    stamp: start
    calibration_error: {y: 0.06, yaw: 0.08}

road_users:
  # Eastbound. A lane change is two opposite turns.
  - {id: leader, position: [-20, -1.75], speed: 16}
  - {id: truck, class: truck, size: [16.5, 2.55, 4], position: [5, -5.25], speed: 11}
  - id: overtaking
    size: [4.7, 1.85, 1.45]
    position: [-42, -5.25]
    speed: 14
    legs:
      - {time: 4}
      - {turn: 9, radius: 142}
      - {turn: -9, radius: 142, speed: 16}
      - {time: 7.5}
      - {turn: -9, radius: 142}
      - {turn: 9, radius: 142}
  - {id: van, class: van, position: [-85, -5.25], speed: 13, legs: [{time: 9}, {time: 3, speed: 7}, {time: 4, speed: 13}]}
  - {id: late, size: [3.8, 1.65, 1.5], position: [-130, -1.75], speed: 17}
  # Westbound.
  - {id: bus, class: bus, position: [215, 5.25], yaw: 180, speed: 10}
  - {id: west_1, position: [255, 1.75], yaw: 180, speed: 15}
  - {id: west_2, size: [4.9, 1.95, 1.75], position: [282, 1.85], yaw: 180, speed: 15, dropout: 0.3}
  - {id: west_3, size: [4.2, 1.75, 1.45], position: [110, 1.75], yaw: 180, speed: 13}
  - {id: cyclist, class: cyclist, position: [120, 7.3], yaw: 180, speed: 6}
  - {id: parked_1, position: [28, -9.3]}
  - {id: parked_2, class: van, position: [163, -9.4], yaw: 2}

fixtures:
  - {class: kerb, from: [-60, 8], to: [270, 8]}
  - {class: kerb, from: [-60, -7.6], to: [20, -7.6]}
  - {class: kerb, from: [40, -7.6], to: [154, -7.6]}
  - {class: kerb, from: [172, -7.6], to: [270, -7.6]}
  - {class: hedge, from: [-50, 11], to: [55, 11]}
  - {class: wall, from: [90, 12], to: [190, 12], height: 3}
  - {class: tree, from: [-35, -13], to: [255, -13], every: 24}
  - {class: pole, from: [-45, 8.6], to: [260, 8.6], every: 33, height: 8}
  - {class: bush, from: [45, -10], to: [115, -10], every: 17}
  - {class: building, position: [75, -26], size: [40, 14, 9]}
  - {class: building, position: [228, 22], size: [30, 14, 7]}
