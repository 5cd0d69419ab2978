"""A traffic study of one site, from its tracks. Places and velocities are complex numbers: x + iy."""
