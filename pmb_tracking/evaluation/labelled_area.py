"""The labelled area of a recording in which only part of the view has labels."""

import json
from pathlib import Path

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.text_files import read_text


def read_regions(path: str | Path) -> dict[float, Array]:
    """The polygon for each stamp, from a JSON file of the form `{"stamp": [[x, y], ...], ...}`."""
    text = read_text(path)
    try:
        regions = {float(stamp): np.array(corners, float) for stamp, corners in json.loads(text).items()}
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        raise InputError(f'{path} is not JSON of the form {{"stamp": [[x, y], ...], ...}}') from None
    for stamp, corners in regions.items():
        if corners.shape[1:] != (2,) or len(corners) < 3 or not np.isfinite(corners).all():
            raise InputError(f"{path}: the region at {stamp} needs three or more [x, y] corners")
    return regions
