"""What a lidar's own scans tell of its pose: its tilt, its sway, its travel and the skew that this gives."""
