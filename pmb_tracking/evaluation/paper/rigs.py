"""The settings of the experiments. Each is one that a rig file may hold."""

from collections.abc import Iterable
from typing import Any

from pmb_tracking.evaluation.paper.scenario import CLUTTER_RATE, CLUTTER_REACH, MAX_RANGE, PERIOD, Sensor
from pmb_tracking.settings.rig import Rig, Section

SURVIVAL = 0.999  # for each step

# The paper's world, whatever the model of a target.
OPEN_PLANE: dict[str, Any] = {
    "scene": "open_plane",
    "acceleration_noise": 0.1,
    "turn_noise": round(0.001**0.5, 6),
    "hidden_lifetime": round(PERIOD / (1 - SURVIVAL)),
    "max_range": MAX_RANGE,
    "cluster_distance": 4.0,
    "cluster_points": 4,
    "detection_probability": 0.99,
    "clutter_density": CLUTTER_RATE / (2 * CLUTTER_REACH) ** 2,
    "birth_rate": 0.1,
    "position_uncertainty": 0.0,
    "yaw_uncertainty": 0.0,
}
# With these as well, the filter and fusion are the printed ones. config/printed.yaml holds both sets.
PRINTED: dict[str, Any] = {
    "model": "printed",
    "fusion_rule": "printed",
    "birth_place": (0.0, 100.0),
    "birth_variance": 30.0,
    "birth_speed": 3.0,
}


def rig_of(model: str, sensors: Iterable[Sensor]) -> Rig:
    """The rig of one column of the tables."""
    # A real scanner's noise lies on its rays, and so does the noise in a bag. The paper's does not.
    shared = {**OPEN_PLANE, "model": model, "noise_on_rays": False, **(PRINTED if model == "printed" else {})}
    own = (Section(f"/{sensor.name}", {"point_noise": sensor.variance**0.5}) for sensor in sensors)
    return Rig(tuple(own)).overridden(shared)
