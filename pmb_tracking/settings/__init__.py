"""Every setting, declared once. ROS parameters, rig checking and the reference page follow from these."""

from pmb_tracking.settings.declarations import FusionSettings, ModelSettings, TrackerSettings

__all__ = ["FusionSettings", "ModelSettings", "TrackerSettings"]
