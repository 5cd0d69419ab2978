"""Hindsight: the filter's detections, joined and smoothed into one trajectory for each road user."""
