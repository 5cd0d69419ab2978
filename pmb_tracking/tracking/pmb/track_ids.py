"""Where ids come from."""

from hashlib import blake2s

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.pmb.estimate import is_reported


def assign_ids(components: Components, is_poisson: Array, source: str, stamp: float) -> None:
    """Give ids, in place, to the targets that this source has first detected, and note first reports."""
    unnamed = (components.local_id == 0) & (components.last_seen >= stamp) & ~is_poisson
    for row in np.flatnonzero(unnamed).tolist():
        components.local_id[row] = new_identity(source, stamp, row)
    components.id = np.where(components.id == 0, components.local_id, components.id)
    components.confirmed[is_reported(components) & np.isinf(components.confirmed) & ~is_poisson] = stamp


def new_identity(*origin: object) -> int:
    """An id from 1 to 2**31 - 1 that follows from its origin alone, so that nodes need not agree on one."""
    return int.from_bytes(blake2s(repr(origin).encode(), digest_size=8).digest(), "big") % (2**31 - 1) + 1
