"""Extended-target Poisson multi-Bernoulli tracking and fusion for lidars.

The names below are the public API; docs/library.md shows them in use. They load on first use, so that
`pmb --help` need not wait for NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pmb_tracking.version import __version__

if TYPE_CHECKING:
    from pmb_tracking.errors import InputError
    from pmb_tracking.extraction import extract_tracks
    from pmb_tracking.filter.density import PMB, Components
    from pmb_tracking.fusion.fuser import Fuser
    from pmb_tracking.io.bags.scans import read_scans
    from pmb_tracking.io.tracks.jsonl import read_tracks, write_tracks
    from pmb_tracking.model.box_fit import SeenBox
    from pmb_tracking.model.cells import Cells
    from pmb_tracking.model.interface import TargetModel
    from pmb_tracking.model.registry import register_model
    from pmb_tracking.model.vehicle.model import VehicleModel
    from pmb_tracking.offline import track_scans
    from pmb_tracking.scan import Fan, Scan
    from pmb_tracking.settings import FusionSettings, TrackerSettings
    from pmb_tracking.settings.rig import Rig, load_rig
    from pmb_tracking.track import Track, TrackList
    from pmb_tracking.tracker import Tracker

__all__ = [
    "PMB",
    "Cells",
    "Components",
    "Fan",
    "Fuser",
    "FusionSettings",
    "InputError",
    "Rig",
    "Scan",
    "SeenBox",
    "TargetModel",
    "Track",
    "TrackList",
    "Tracker",
    "TrackerSettings",
    "VehicleModel",
    "__version__",
    "extract_tracks",
    "load_rig",
    "read_scans",
    "read_tracks",
    "register_model",
    "track_scans",
    "write_tracks",
]

_HOMES = {
    "errors": ["InputError"],
    "filter.density": ["PMB", "Components"],
    "extraction": ["extract_tracks"],
    "fusion.fuser": ["Fuser"],
    "io.bags.scans": ["read_scans"],
    "io.tracks.jsonl": ["read_tracks", "write_tracks"],
    "scan": ["Fan", "Scan"],
    "model.cells": ["Cells"],
    "model.interface": ["TargetModel"],
    "model.registry": ["register_model"],
    "model.box_fit": ["SeenBox"],
    "model.vehicle.model": ["VehicleModel"],
    "offline": ["track_scans"],
    "settings": ["FusionSettings", "TrackerSettings"],
    "settings.rig": ["Rig", "load_rig"],
    "track": ["Track", "TrackList"],
    "tracker": ["Tracker"],
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
