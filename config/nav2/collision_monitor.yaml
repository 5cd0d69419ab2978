# Merge this into Nav2's parameters. docs/stacks.md explains it.
collision_monitor:
  ros__parameters:
    observation_sources: ["pmb"]
    pmb:
      type: "pointcloud"
      topic: "pmb/obstacle_cloud"
      min_height: -2.0     # The cloud has no ground in it, and what stands downhill counts too
      max_height: 1.0      # The robot's height, and a margin. It passes under what begins above this
      enabled: true
    # The cloud stops when it cannot be relied on, and so then does the robot. Never set this to 0.
    source_timeout: 0.5

    # Your own polygons will do as well. Keep min_points at 4 or less: the smallest obstacle has no more.
    polygons: ["PmbApproach"]
    PmbApproach:
      type: "circle"
      radius: 0.5          # The robot's radius, and the distance to keep
      action_type: "approach"
      time_before_collision: 1.2
      simulation_time_step: 0.1
      min_points: 4
      enabled: true
