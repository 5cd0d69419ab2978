"""A ray-casting simulator of lidars in traffic.

>>> scans, truth = zip(*simulate(load_scene("paper"), seed=1))
"""

from pmb_tracking.sim.loading import load_scene, shipped_scenes
from pmb_tracking.sim.scene import EPOCH, Scene
from pmb_tracking.sim.simulation import simulate
from pmb_tracking.sim.streets import street, troubled_street, varied_street

__all__ = [
    "EPOCH",
    "Scene",
    "load_scene",
    "shipped_scenes",
    "simulate",
    "street",
    "troubled_street",
    "varied_street",
]
