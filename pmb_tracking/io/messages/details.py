"""The message that travels beside a posterior, with what the released messages have no field for."""

from dataclasses import replace
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.limits import MAX_TRACKS
from pmb_tracking.core.track import CLASSES
from pmb_tracking.io.messages.checks import Field, Fields
from pmb_tracking.io.messages.definitions import MakeMessage, bag_message
from pmb_tracking.io.messages.standard import header_message
from pmb_tracking.tracking.pmb.density import PMB, Components
from pmb_tracking.tracking.targets.gp_outline import SUMS_SIZE

_FIELDS = Fields(
    Field("classes", len(CLASSES)), Field("shape_weight", low=0.0), Field("outline_sums", SUMS_SIZE)
)


def detail_message(pmb: PMB, make: MakeMessage = bag_message) -> Any:
    """The ros2_pmb/PosteriorDetail of `pmb`."""

    def joined(name: str, dtype: type) -> Array:
        return (
            np.concatenate([getattr(pmb.bernoullis, name), getattr(pmb.poisson, name)]).astype(dtype).ravel()
        )

    return make(
        "ros2_pmb/msg/PosteriorDetail",
        header=header_message(pmb.stamp, pmb.frame_id, make),
        source=pmb.source,
        id=joined("id", np.int32),
        **{name: joined(name, np.float32) for name in _FIELDS.names},
    )


def with_detail(pmb: PMB, message: Any) -> PMB:
    """`pmb` with what a ros2_pmb/PosteriorDetail says of its targets. InputError if that is malformed."""
    count = len(message.id)
    if count > MAX_TRACKS:
        raise InputError(f"its detail has {count} targets, and the limit is {MAX_TRACKS}")
    classes, shape_weight, outline_sums = _FIELDS.read(message, count)
    known = classes.reshape(count, len(CLASSES)), shape_weight, outline_sums.reshape(count, SUMS_SIZE)
    ids = message.id.tolist()
    bernoullis, poisson = (_detailed(part, ids, known) for part in (pmb.bernoullis, pmb.poisson))
    return replace(pmb, bernoullis=bernoullis, poisson=poisson)


def _detailed(part: Components, ids: list[int], known: tuple[Array, ...]) -> Components:
    own = part.id.tolist()
    if not own or not ids:
        return part
    if own == ids[: len(own)]:  # as it is for the Bernoullis, unless a message was lost
        return Components(**vars(part) | {name: rows[: len(own)] for name, rows in zip(_FIELDS.names, known)})
    part = part.copy()
    _, ours, theirs = np.intersect1d(own, ids, return_indices=True)
    for name, rows in zip(_FIELDS.names, known):
        getattr(part, name)[ours] = rows[theirs]
    return part
