"""When the site was watched, and when a lidar was silent."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.io.tracks.batches import OutputHead

SILENT = 1.5  # s: no road user passes unseen in a shorter gap


class Silence(NamedTuple):
    """A time in which a lidar was not heard. With no name, there was no output at all."""

    start: float
    end: float
    lidar: str


class Coverage:
    """Takes all outputs in order of time, and then tells what they cover."""

    def __init__(self, lidars: Iterable[str] = ()) -> None:
        # "" has those of the outputs.
        self._spans = defaultdict[str, list[list[float]]](list, {name: [] for name in lidars})

    def add(self, outputs: Iterable[OutputHead]) -> None:
        for output in outputs:
            for name in ("", *output.lidars):
                spans = self._spans[name]
                if not spans or output.stamp - spans[-1][1] > SILENT:
                    spans.append([output.stamp, output.stamp])
                elif output.stamp > spans[-1][1]:
                    spans[-1][1] = output.stamp

    @property
    def start(self) -> float:
        return self._spans[""][0][0]

    @property
    def end(self) -> float:
        return self._spans[""][-1][1]

    @property
    def lidars(self) -> list[str]:
        return sorted(filter(None, self._spans))

    @cached_property
    def silences(self) -> list[Silence]:
        """In order of time. A lidar's is left out where all were silent just as long."""
        of_all = list(self._gaps(""))
        unwatched = _seconds_before(_merged(of_all))
        each = (Silence(*gap, name) for name in self.lidars for gap in self._gaps(name))
        own = (x for x in each if x.end - x.start - np.diff(unwatched(x[:2]))[0] > SILENT)
        return sorted([*(Silence(*gap, "") for gap in of_all), *own])

    @cached_property
    def missing(self) -> Array:
        """(n, 2) the start and end of each time in which any lidar was silent."""
        return _merged(each[:2] for each in self.silences)

    def observed(self, edges: Array) -> Array:
        """The seconds between each two edges in which every lidar was heard."""
        edges = np.clip(edges, self.start, self.end)
        return np.maximum(np.diff(edges - self._missing_before(edges)), 0.0)

    def is_cut_at(self, time: float) -> bool:
        """Whether a track may have begun or ended then only because the data did."""
        return bool(self.observed(time + np.array([-SILENT, SILENT]))[0] < 2 * SILENT - 1e-3)

    @cached_property
    def _missing_before(self) -> Callable[..., Array]:
        return _seconds_before(self.missing)

    def _gaps(self, name: str) -> Iterator[tuple[float, float]]:
        edges = [self.start, *(edge for span in self._spans[name] for edge in span), self.end]
        return ((start, end) for start, end in zip(edges[::2], edges[1::2]) if end - start > SILENT)


def _merged(spans: Iterable[tuple[float, float]]) -> Array:
    merged: list[list[float]] = []
    for start, end in sorted(spans):
        if not merged or start > merged[-1][1]:
            merged.append([start, end])
        merged[-1][1] = max(merged[-1][1], end)
    return np.reshape(merged, (-1, 2))


def _seconds_before(spans: Array) -> Callable[..., Array]:
    """Gives the seconds of the spans that lie before each of some times."""
    totals = np.r_[0.0, np.cumsum(spans[:, 1] - spans[:, 0])].repeat(2)
    edges = np.r_[-1.0, spans.ravel()]
    return lambda times: np.interp(times, edges, totals[:-1])
