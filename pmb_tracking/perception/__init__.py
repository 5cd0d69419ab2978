"""From a scan to an observation: ground, air, columns, clusters, free space and change."""
