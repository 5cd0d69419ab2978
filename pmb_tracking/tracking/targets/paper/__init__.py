"""The paper's model: constant velocity, and a free star-convex outline."""
