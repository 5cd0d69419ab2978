"""From a bag to the scans of its lidars, placed in one world."""
