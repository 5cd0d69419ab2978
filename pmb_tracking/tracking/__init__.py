"""From observations to a posterior and its tracks: the filter, the target models and the road."""
