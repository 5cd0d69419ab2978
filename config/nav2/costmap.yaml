# Merge this into Nav2's parameters. docs/stacks.md explains it.
local_costmap:
  local_costmap:
    ros__parameters:
      plugins: ["pmb_layer", "inflation_layer"]  # Keep your other layers, before the inflation
      pmb_layer:
        plugin: "nav2_costmap_2d::ObstacleLayer"
        min_obstacle_height: -2.0
        max_obstacle_height: 1.0                 # The robot's height, and a margin, in the costmap's frame
        observation_sources: pmb lidar
        pmb:
          topic: /pmb/obstacle_cloud
          data_type: "PointCloud2"
          sensor_frame: base_link                # Without it, ranges count from the world's origin
          marking: true
          clearing: false
          min_obstacle_height: -2.0
          max_obstacle_height: 1.0
          obstacle_max_range: 8.0
          expected_update_rate: 0.5              # Seconds of silence after which the controller waits
        # A cell is cleared only by a ray through it, so the lidar itself clears where a mover has been.
        # Each update clears first and then marks, so what is still there stays.
        lidar:
          topic: /scan                           # For a 3-D lidar, its cloud and "PointCloud2"
          data_type: "LaserScan"
          marking: false
          clearing: true
          inf_is_valid: true
          min_obstacle_height: -2.0              # Rays that end on the ground clear too
          max_obstacle_height: 10.0
          raytrace_max_range: 10.0
