"""The message that travels beside a posterior, with what the released messages have no field for."""

from dataclasses import replace
from typing import Any

import numpy as np

from pmb_tracking.errors import InputError
from pmb_tracking.filter.density import PMB, Components
from pmb_tracking.io.messages.checks import LARGEST, checked_numbers
from pmb_tracking.io.messages.definitions import MakeMessage, bag_message
from pmb_tracking.io.messages.standard import header_message
from pmb_tracking.limits import MAX_TRACKS

_LEAST = {"classes": -LARGEST, "look_weight": 0.0, "dents": -LARGEST}  # valid value of each field


def detail_message(pmb: PMB, make: MakeMessage = bag_message) -> Any:
    """The ros2_pmb/PosteriorDetail of `pmb`."""
    targets = Components.join([pmb.bernoullis, pmb.poisson])
    return make(
        "ros2_pmb/msg/PosteriorDetail",
        header=header_message(pmb.stamp, pmb.frame_id, make),
        source=pmb.source,
        id=targets.id.astype(np.int32),
        **{name: getattr(targets, name).astype(np.float32).ravel() for name in _LEAST},
    )


def with_detail(pmb: PMB, message: Any) -> PMB:
    """`pmb` with what a ros2_pmb/PosteriorDetail says of its targets. InputError if that is malformed."""
    count = len(message.id)
    if count > MAX_TRACKS:
        raise InputError(f"its detail has {count} targets, and the limit is {MAX_TRACKS}")
    parts = pmb.bernoullis.copy(), pmb.poisson.copy()
    shared = [np.intersect1d(part.id, message.id, return_indices=True)[1:] for part in parts]
    for name, least in _LEAST.items():
        shape = (count, *getattr(pmb.bernoullis, name).shape[1:])
        values = checked_numbers(name, getattr(message, name), int(np.prod(shape)), least).reshape(shape)
        for part, (ours, theirs) in zip(parts, shared):
            getattr(part, name)[ours] = values[theirs]
    return replace(pmb, bernoullis=parts[0], poisson=parts[1])
