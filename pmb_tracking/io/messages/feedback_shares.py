"""The trackers' shares of a fused posterior as ROS messages, and back."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.fusion.shares import Share
from pmb_tracking.io.messages.definitions import bag_message
from pmb_tracking.io.messages.posteriors import decode_posterior, posterior_message
from pmb_tracking.tracking.pmb.density import PMB

FEEDBACK = "ros2_pmb/msg/Feedback"


def feedback_messages(fused: PMB, shares: Iterable[Share]) -> Iterator[Any]:
    """A ros2_pmb/Feedback for each share. The whole is converted once, and then cut."""
    whole = posterior_message(replace(fused, solids=()))
    bernoullis, poisson = _Table(whole.bernoullis), _Table(whole.poisson)
    for share in shares:
        posterior = replace(
            whole,
            bernoullis=bernoullis[share.bernoullis],
            poisson=poisson[share.poisson],
            views=[whole.views[row] for row in share.views.tolist()],
        )
        yield bag_message(FEEDBACK, posterior=posterior)


def decode_feedback(data: bytes) -> PMB:
    """The PMB in the CDR bytes of a ros2_pmb/Feedback. InputError if it is malformed."""
    return decode_posterior(data)  # a message with one field has that field's bytes


class _Table:
    """A ros2_pmb/Components, from which rows can be cut."""

    def __init__(self, message: Any) -> None:
        self._kind, count = type(message), len(message.weight)
        arrays = ((name, value) for name, value in vars(message).items() if isinstance(value, np.ndarray))
        self._arrays = {name: value.reshape(count, len(value) // max(count, 1)) for name, value in arrays}

        self._none = self._kind(**{name: values[:0].ravel() for name, values in self._arrays.items()})

    def __getitem__(self, rows: Array) -> Any:
        if not len(rows):  # as of every share's Poisson part, by the default rule
            return self._none
        return self._kind(**{name: values.take(rows, 0).ravel() for name, values in self._arrays.items()})
