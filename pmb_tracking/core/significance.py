"""When a difference counts. Every test of an estimate against its error uses one of these levels."""

PLAUSIBLE = 2.0  # sd within which a difference is put down to noise
SIGNIFICANT = 3.0  # sd from which it is taken to be real
ALIGNED = 0.8  # the cosine from which two directions count as one
