"""Many targets: the PMB density, its prediction, association and update."""
