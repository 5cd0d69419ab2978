# A car with a 64-beam lidar on its roof does 126 km/h between guard rails on a wet motorway. It passes a
# lorry and a coach, and is overtaken at 180 km/h. Metres, seconds and degrees; traffic keeps right.
duration: 10
ground:
  cross_slope: 0.015
  changes: [{x: 150, slope: 0.02}]
  ditches: [{y: -16.5}, {y: 16.5}]
weather: {precipitation: 0.002, spray: 0.02}

lidars:
  - name: roof
    carrier: ego
    position: [-0.3, 0, 1.9]
    beams: 64
    elevation: [-22, 6]
    crowding: 3
    resolution: 0.25
    sweep_time: 0.1
    stamp: start

road_users:
  - {id: ego, position: [0, -6.75], speed: 35}
  - {id: ahead, size: [4.7, 1.85, 1.45], position: [45, -6.7], speed: 35, legs: [{time: 4}, {time: 3, speed: 33}]}
  - {id: behind, class: van, position: [-40, -6.8], speed: 35}
  - {id: overtaking, position: [-60, -3.2], speed: 50}
  - {id: lorry, class: truck, size: [18, 2.55, 4], position: [35, -10.3], speed: 24}
  - {id: coach, class: bus, position: [70, -10.3], speed: 27}
  - {id: oncoming_1, position: [130, 3.2], yaw: 180, speed: 55}
  - {id: oncoming_2, class: van, position: [260, 6.75], yaw: 180, speed: 33}
  - {id: oncoming_3, class: truck, position: [350, 10.3], yaw: 180, speed: 24}
  - {id: oncoming_4, size: [4.1, 1.75, 1.5], position: [560, 3.2], yaw: 180, speed: 42}
  - {id: broken_down, position: [270, -13.2]}

fixtures:
  - {class: guard_rail, from: [-130, -14.8], to: [480, -14.8]}
  - {class: guard_rail, from: [-130, -0.6], to: [480, -0.6]}
  - {class: guard_rail, from: [-130, 0.6], to: [480, 0.6]}
  - {class: guard_rail, from: [-130, 14.8], to: [480, 14.8]}
  - {class: fence, from: [-130, 21], to: [480, 21]}
  - {class: mound, from: [40, -23], to: [220, -23], width: 6, height: 2}
  - {class: tree, from: [-100, -30], to: [460, -30], every: 35}
  - {class: sign, from: [90, -18.5], to: [390, -18.5], every: 150, size: [0.1, 3, 4]}
