"""Extended-target Poisson multi-Bernoulli tracking and fusion for lidars.

The names below are the public API; docs/library.md shows them in use. They load on first use, so that
`pmb --help` need not wait for NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pmb_tracking.version import __version__ as __version__

if TYPE_CHECKING:
    from pmb_tracking.core.errors import InputError as InputError
    from pmb_tracking.core.obstacle import Obstacle as Obstacle
    from pmb_tracking.core.scan import Fan as Fan, Scan as Scan
    from pmb_tracking.core.track import Track as Track, TrackList as TrackList
    from pmb_tracking.fusion.fuser import Fuser as Fuser
    from pmb_tracking.io.tracks.reading import read_tracks as read_tracks
    from pmb_tracking.io.tracks.writing import write_tracks as write_tracks
    from pmb_tracking.offline import track_scans as track_scans
    from pmb_tracking.offline.scans.scan_reader import read_scans as read_scans
    from pmb_tracking.settings import FusionSettings as FusionSettings, TrackerSettings as TrackerSettings
    from pmb_tracking.settings.rig import Rig as Rig, load_rig as load_rig
    from pmb_tracking.tracker import Tracker as Tracker
    from pmb_tracking.tracking.extraction import extract_tracks as extract_tracks
    from pmb_tracking.tracking.pmb.density import PMB as PMB, Components as Components
    from pmb_tracking.tracking.targets.box_fit import SeenBox as SeenBox
    from pmb_tracking.tracking.targets.cells import Cells as Cells
    from pmb_tracking.tracking.targets.model_registry import register_model as register_model
    from pmb_tracking.tracking.targets.target_model import TargetModel as TargetModel
    from pmb_tracking.tracking.targets.vehicle.vehicle_model import VehicleModel as VehicleModel

_HOMES = {
    "core.errors": ["InputError"],
    "core.obstacle": ["Obstacle"],
    "core.scan": ["Fan", "Scan"],
    "core.track": ["Track", "TrackList"],
    "fusion.fuser": ["Fuser"],
    "io.tracks.reading": ["read_tracks"],
    "io.tracks.writing": ["write_tracks"],
    "offline": ["track_scans"],
    "offline.scans.scan_reader": ["read_scans"],
    "settings": ["FusionSettings", "TrackerSettings"],
    "settings.rig": ["Rig", "load_rig"],
    "tracker": ["Tracker"],
    "tracking.extraction": ["extract_tracks"],
    "tracking.pmb.density": ["PMB", "Components"],
    "tracking.targets.box_fit": ["SeenBox"],
    "tracking.targets.cells": ["Cells"],
    "tracking.targets.model_registry": ["register_model"],
    "tracking.targets.target_model": ["TargetModel"],
    "tracking.targets.vehicle.vehicle_model": ["VehicleModel"],
}
__all__ = sorted(["__version__", *(name for names in _HOMES.values() for name in names)])


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
