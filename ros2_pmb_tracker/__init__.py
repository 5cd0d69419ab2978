"""The tracker node: one for each lidar."""
