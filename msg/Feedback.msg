# What one tracker needs of the fused posterior: the targets within its reach, and its neighbours' views.
# Fusion publishes it on /pmb/fused/to_NAME, so its size does not grow with the rig.

Posterior posterior
