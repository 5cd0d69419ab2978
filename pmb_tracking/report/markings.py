"""Paint on the road: where a lidar's returns from the ground are stronger than is usual at their range."""

import numpy as np

from pmb_tracking.core.arrays import Array, run_lengths, run_starts

SHADES = (1.38, 1.7, 2.3)  # contrasts from which a cell is drawn in each shade
BINS_PER_ROOT_METRE = 3  # of range: 2 m wide at 9 m, and 4 m at 36 m
FEWEST_RETURNS = 30  # of a bin, to tell what is usual in it
DARK = 0.25  # of a scan's mean, added to both sides of a contrast: 2 counts against 1 are noise
MOST_CONTRAST = 4.0  # of one return, so that a number plate that passes leaves no mark
DOUBT = 1.0  # plain returns that each cell is taken to have had, so that a single speckle is faint
MOST_CELLS = 400_000  # before the dimmer half is forgotten
BATCH = 300_000  # returns that are merged at once


class Markings:
    """The mean contrast in each cell of the ground. It is a ratio, so a driver's scale does not matter."""

    def __init__(self) -> None:
        self._cells = np.zeros(0, np.int64)
        self._sums, self._counts = np.zeros((2, 0), np.float32)
        self._new: list[tuple[Array, Array]] = []

    def add(self, cells: Array, distance: Array, intensity: Array) -> None:
        """Take in one scan's returns from the ground: the keys of their cells, and their ranges in metres."""
        intensity = np.nan_to_num(np.asarray(intensity, np.float32), posinf=0.0, neginf=0.0)
        if len(cells) < FEWEST_RETURNS or intensity.min() == intensity.max():
            return
        intensity -= min(intensity.min(), 0.0)  # decibels
        intensity += DARK * intensity.mean()
        bins = (BINS_PER_ROOT_METRE * np.sqrt(distance)).astype(np.int16)
        order = np.argsort(bins, kind="stable")
        starts = run_starts(bins[order])
        for start, count in zip(starts, run_lengths(starts, len(order))):
            if count >= FEWEST_RETURNS:
                rows = order[start : start + count]
                contrast = intensity[rows] / np.median(intensity[rows])
                self._new.append((cells[rows], np.minimum(contrast, MOST_CONTRAST)))
        if sum(len(cells) for cells, _ in self._new) > BATCH:
            self._merge()

    def shades(self, most: int) -> list[Array]:
        """The keys, in order, of the cells in each of `SHADES`. Of more than `most`, the dimmest go."""
        self._merge()
        kept = self._brightest(most)
        shade = np.digitize(self._contrast()[kept], SHADES)
        return [self._cells[kept][shade == i + 1] for i in range(len(SHADES))]

    def _contrast(self) -> Array:
        return (self._sums + DOUBT) / (self._counts + DOUBT)

    def _brightest(self, most: int) -> Array:
        return np.sort(np.argsort(-self._contrast())[:most])

    def _merge(self) -> None:
        if not self._new:
            return
        cells, contrast = map(np.concatenate, zip(*self._new))
        self._new = []
        self._cells, rows = np.unique(np.r_[self._cells, cells], return_inverse=True)
        self._sums = np.bincount(rows, np.r_[self._sums, contrast]).astype(np.float32)
        self._counts = np.bincount(rows, np.r_[self._counts, np.ones(len(cells))]).astype(np.float32)
        if len(self._cells) > MOST_CELLS:
            kept = self._brightest(MOST_CELLS // 2)
            self._cells, self._sums, self._counts = self._cells[kept], self._sums[kept], self._counts[kept]
