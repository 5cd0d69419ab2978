"""Rigs that are calibrated from a bag: of its scans, or of the posteriors that trackers have published."""
