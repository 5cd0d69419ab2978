# The filter and fusion of the paper as printed, for the paper's own scene. docs/paper.md lists what is mended.
#   pmb simulate paper --out paper
#   pmb track paper --config config/printed.yaml --out tracks.jsonl
# For another scene, change the place of birth, and the trackers below.

/**:
  ros__parameters:
    model: printed
    fusion_rule: printed
    scene: open_plane
    acceleration_noise: 0.1       # the root of 0.01
    turn_noise: 0.031623          # the root of 0.001
    hidden_lifetime: 500.0        # a survival probability of 0.999 for each step of 0.5 s
    max_range: 300.0
    cluster_distance: 4.0
    cluster_points: 4.0
    detection_probability: 0.99
    clutter_density: 0.0000125    # 2 points in 400 x 400 m
    birth_rate: 0.1
    birth_place: [0.0, 100.0]
    birth_variance: 30.0
    birth_speed: 3.0              # not in the paper
    position_uncertainty: 0.0
    yaw_uncertainty: 0.0

sensor_1:
  ros__parameters:
    topic: /sensor_1/scan
    point_noise: 0.707107         # the root of 0.5

sensor_2:
  ros__parameters:
    topic: /sensor_2/scan
    point_noise: 0.141421         # the root of 0.02
