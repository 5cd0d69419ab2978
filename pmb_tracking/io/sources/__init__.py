"""What scans are read from: bags, folders of clouds, and packets. `opening.open_source` opens any."""
