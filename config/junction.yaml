# The rig of the simulated junction, and a start for your own: an ordinary ROS 2 parameter file.
#   ros2 launch ros2_pmb rig.launch.py params_file:=junction.yaml
#   pmb track my_bag --config junction.yaml --out tracks.jsonl
# docs/settings.md lists every setting.

/**:
  ros__parameters:
    world_frame: map

# One section for each lidar. Its name is the tracker node's.
south_west:
  ros__parameters:
    topic: /south_west/points

north_east:
  ros__parameters:
    topic: /north_east/points

fusion:
  ros__parameters:
    max_rate: 25.0
