"""The fusion node, and its outputs for a vehicle stack."""
