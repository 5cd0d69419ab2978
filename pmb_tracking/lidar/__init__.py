"""From a sensor's message to clusters of points: decoding, TF, ground and visibility."""
