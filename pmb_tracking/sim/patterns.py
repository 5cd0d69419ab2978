"""The directions of a lidar's rays in one scan."""

import math

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.scan import Fan

PATTERNS = ("rings", "staggered", "scattered", "rosette")
GOLDEN = (math.sqrt(5) - 1) / 2  # steps of this share never come back to one place
PETALS = 37.0  # swings of a rosette through its middle in one scan


def ray_angles(pattern: str, elevations: Array, fan: Fan, scan: int, rng: np.random.Generator) -> Array:
    """(2, n) elevations and azimuths in the order of azimuth, for the scan of the given number."""
    up, around = np.meshgrid(elevations, fan.angle_min + fan.angle_increment * np.arange(fan.count))
    low, high, half_view = elevations[0], elevations[-1], fan.count * fan.angle_increment / 2
    if pattern == "staggered":  # each beam has its own offset, and the motor is not locked to the firing
        around = (
            around + ((GOLDEN * np.arange(len(elevations)) + rng.random()) % 1 - 0.5) * fan.angle_increment
        )
    elif pattern == "scattered":
        up, around = rng.uniform((low, -half_view), (high, half_view), (up.size, 2)).T
    elif pattern == "rosette":  # two prisms that turn against each other
        time = scan + np.arange(up.size) / up.size
        spot = (np.exp(1j * math.pi * PETALS * time) + np.exp(-1j * math.pi * PETALS * GOLDEN * time)) / 2
        beside = np.arange(up.size) % 6 - 2.5  # six lasers fire side by side
        up = (low + high) / 2 + (high - low) / 2 * (0.97 * spot.imag + 0.012 * beside)
        around = half_view * spot.real
    order = np.argsort(around, axis=None, kind="stable")
    return np.array([up.ravel()[order], around.ravel()[order]])


def crowded_elevations(low: float, high: float, beams: int, crowding: float) -> Array:
    """Rising elevations that lie `crowding` times as close at the horizon as at the farther end."""
    if crowding == 1 or low == high:
        return np.linspace(low, high, beams)
    reach = max(abs(low), abs(high)) / math.sqrt(crowding**2 - 1)
    return reach * np.sinh(np.linspace(math.asinh(low / reach), math.asinh(high / reach), beams))
