"""Poses and clocks of lidars, from the traffic that they share. docs/calibration.md has the method."""
