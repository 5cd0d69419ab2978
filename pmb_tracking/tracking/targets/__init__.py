"""One target: its motion, outline, measurement update and measurement rate."""
