"""A whole rig in one process: tracking a recording, and calibrating from one."""

from pmb_tracking.offline.steps import Step
from pmb_tracking.offline.system import track_scans, track_steps

__all__ = ["Step", "track_scans", "track_steps"]
