"""What the nodes share: start-up, parameters, topics and diagnostics."""
