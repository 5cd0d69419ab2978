# Heavy snow in a street with ploughed banks. One lidar stands on a pole, and one rides on a car. A lorry
# turns into a side street. Metres, seconds and degrees; traffic keeps right.
duration: 14
weather: {precipitation: 0.1, spray: 0.03}

lidars:
  - {name: pole, position: [52, -8, 5], beams: 32, elevation: [-28, 3], resolution: 0.3, range: 80, sweep_time: 0.1, stamp: end}
  - name: roof
    carrier: ego
    position: [-0.3, 0, 1.9]
    beams: 40
    elevation: [-22, 10]
    crowding: 4
    resolution: 0.3
    range: 80
    sweep_time: 0.1
    stamp: start

road_users:
  - {id: ego, position: [-10, -1.75], speed: 7}
  - {id: ahead, size: [4.7, 1.85, 1.45], position: [8, -1.7], speed: 7.5}
  - {id: behind, class: van, position: [-28, -1.8], speed: 7}
  - {id: oncoming_1, position: [40, 1.75], yaw: 180, speed: 8}
  - {id: oncoming_2, size: [4.0, 1.7, 1.5], position: [66, 1.75], yaw: 180, speed: 8}
  - {id: lorry, class: truck, position: [98, 1.9], yaw: 180, speed: 5, legs: [{distance: 22}, {turn: -90, radius: 12}]}
  - {id: walker, class: pedestrian, position: [30, -9.5], speed: 1.2}
  - {id: parked_1, position: [18, -4.9]}
  - {id: parked_2, class: van, position: [25, -4.9]}
  - {id: parked_3, size: [4.8, 1.9, 1.7], position: [36, 5.2], yaw: 180}

fixtures:
  - {class: mound, from: [-50, -7.2], to: [48, -7.2], width: 1.6, height: 0.7}
  - {class: mound, from: [56, -7.2], to: [130, -7.2], width: 1.6, height: 0.7}
  - {class: mound, from: [-50, 7.5], to: [55, 7.5], width: 1.6, height: 0.8}
  - {class: building, from: [-40, -19], to: [120, -19], every: 26, size: [20, 12, 8]}
  - {class: building, from: [-35, 19], to: [43, 19], every: 26, size: [20, 12, 7]}
  - {class: building, position: [95, 24], size: [24, 18, 9]}
  - {class: conifer, from: [-20, 10.5], to: [50, 10.5], every: 17}
  - {class: pole, from: [-15, -8.4], to: [105, -8.4], every: 40}
