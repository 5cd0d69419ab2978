"""Scenes and the lidars that scan them."""
