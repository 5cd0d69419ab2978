"""The trackers' shares of a fused posterior as ROS messages, and back."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.fusion.shares import Share
from pmb_tracking.io.messages.definitions import bag_message
from pmb_tracking.io.messages.details import detail_message, with_detail
from pmb_tracking.io.messages.posteriors import posterior_message, read_posterior
from pmb_tracking.tracking.pmb.density import PMB

FEEDBACK = "ros2_pmb/msg/Feedback"


def feedback_messages(fused: PMB, shares: Iterable[Share]) -> Iterator[Any]:
    """A ros2_pmb/Feedback of rosbags for each share. The whole is converted once, and then cut."""
    whole, detail, count = posterior_message(fused), detail_message(fused), len(fused.bernoullis)
    bernoullis, poisson = _Table(whole.bernoullis, count), _Table(whole.poisson, len(fused.poisson))
    details = _Table(detail, len(detail.id))
    for share in shares:
        posterior = replace(
            whole,
            bernoullis=bernoullis[share.bernoullis],
            poisson=poisson[share.poisson],
            views=[whole.views[row] for row in share.views.tolist()],
        )
        rows = np.concatenate([share.bernoullis, count + share.poisson])
        yield bag_message(FEEDBACK, posterior=posterior, detail=details[rows])


def read_feedback(message: Any) -> PMB:
    """The PMB in a ros2_pmb/Feedback. InputError if it is malformed."""
    return with_detail(read_posterior(message.posterior), message.detail)


class _Table:
    """A message whose arrays each hold the same `count` targets."""

    def __init__(self, message: Any, count: int) -> None:
        self._kind, fields = type(message), vars(message).items()
        self._rest = {name: value for name, value in fields if not isinstance(value, np.ndarray)}
        self._arrays = {
            name: value.reshape(count, len(value) // max(count, 1))
            for name, value in fields
            if name not in self._rest
        }

    def __getitem__(self, rows: Array) -> Any:
        cut = {name: values.take(rows, 0).ravel() for name, values in self._arrays.items()}
        return self._kind(**self._rest, **cut)
