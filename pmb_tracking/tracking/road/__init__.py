"""The road as a scene model: occlusion, partitions, clutter, birth, classification and merging."""
