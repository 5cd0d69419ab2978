"""Posteriors as they come off the wire, each joined to the newest detail of its source."""

from typing import Any

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.limits import MAX_SENSORS
from pmb_tracking.io.messages.definitions import deserialize
from pmb_tracking.io.messages.details import with_detail
from pmb_tracking.io.messages.posteriors import read_posterior
from pmb_tracking.tracking.pmb.density import PMB


class Inbox:
    """Reads serialised messages. Both methods raise InputError for one that is malformed."""

    def __init__(self) -> None:
        self._details: dict[str, Any] = {}  # the newest of each source

    def add_detail(self, data: bytes) -> None:
        """Take a ros2_pmb/PosteriorDetail."""
        message = deserialize(data, "ros2_pmb/msg/PosteriorDetail")
        self._details.pop(message.source, None)
        self._details[message.source] = message
        if len(self._details) > MAX_SENSORS:
            del self._details[next(iter(self._details))]

    def read(self, data: bytes) -> PMB:
        """The PMB in a ros2_pmb/Posterior."""
        message = deserialize(data, "ros2_pmb/msg/Posterior")
        try:
            pmb = read_posterior(message)
            return with_detail(pmb, self._details[pmb.source]) if pmb.source in self._details else pmb
        except InputError as error:
            self._details.pop(message.source, None)
            raise InputError(f"a posterior from {message.source!r:.80} is malformed: {error}") from None
