"""From a lidar's messages to scans: decoding, stamps, TF and de-skewing."""
