"""Fits the shape likelihood to simulated scans. No recording is read."""
