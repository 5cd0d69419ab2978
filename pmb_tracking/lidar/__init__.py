"""From a scan to an observation: ground, range image, change, clusters and the ego filter."""
