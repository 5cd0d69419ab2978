"""A study's time in bins that begin on the local clock, each with how much of it was watched."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.study.coverage import SILENT, Coverage

MAX_BINS = 5_000
BIN_COLUMNS = ("start", "end", "observed_s", "whole")


class Bins:
    """Bins of `seconds`, from the one in which the data starts to the one in which it ends."""

    def __init__(
        self, coverage: Coverage, seconds: float, time_zone: str, start: float | None = None
    ) -> None:
        """With a `start`, the first begins then, whatever the clock says."""
        self.seconds, self._zone = seconds, ZoneInfo(time_zone)
        if start is None:
            offset = self.local(coverage.start).utcoffset()
            start = coverage.start - (coverage.start + (offset.total_seconds() if offset else 0)) % seconds
        count = max(int(np.ceil((coverage.end - start) / seconds)), 1)
        if count > MAX_BINS:
            raise InputError(
                f"there would be {count:,} bins, above the limit of {MAX_BINS:,}; raise bin_minutes"
            )
        self.edges = start + seconds * np.arange(count + 1)
        self.observed = coverage.observed(self.edges)
        self.is_whole = self.observed >= seconds - SILENT

    def __len__(self) -> int:
        return len(self.observed)

    def local(self, stamp: float) -> datetime:
        """To the millisecond."""
        return datetime.fromtimestamp(round(stamp, 3), self._zone)

    def of(self, times: Array | list[float]) -> Array:
        """The bin of each time."""
        return np.clip(self.edges.searchsorted(times, "right") - 1, 0, len(self) - 1)

    def count(self, times: Array | list[float]) -> Array:
        """How many of the times each bin has."""
        return np.bincount(self.of(times), minlength=len(self))

    def cells(self, index: int) -> tuple[datetime, datetime, float, bool]:
        """The `BIN_COLUMNS` of one."""
        start, end = map(self.local, self.edges[index : index + 2].tolist())
        return start, end, round(float(self.observed[index]), 1), bool(self.is_whole[index])

    def known(self, index: int, value: float) -> float | None:
        """A figure of a bin, or None for a zero that only says that nobody was watching."""
        return value if value or self.observed[index] > SILENT else None
