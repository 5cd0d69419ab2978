"""The PMB filter alone. What it must know of the world, it asks a scene model."""
