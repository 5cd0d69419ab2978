"""Posteriors on another clock: fusion moves each to its own, and a tracker moves feedback back."""

import math
from dataclasses import replace

from pmb_tracking.core.limits import MAX_SENSORS
from pmb_tracking.tracking.pmb.density import PMB

TICK = 2.0**-10  # s. A multiple of it can be added to a stamp and taken off again with no rounding
SLEW = 0.5  # of the time between two posteriors by which their clock is set back, so that time runs on
CLOCK_JUMP = 5.0  # s: a posterior this far from the others' time is on another clock, or time has jumped


def retimed(pmb: PMB, seconds: float) -> PMB:
    """The same posterior, with `seconds` added to every stamp in it."""
    if not seconds:
        return pmb
    bernoullis, poisson = (
        replace(part, last_seen=part.last_seen + seconds, confirmed=part.confirmed + seconds)
        for part in (pmb.bernoullis, pmb.poisson)
    )
    return replace(
        pmb,
        stamp=pmb.stamp + seconds,
        bernoullis=bernoullis,
        poisson=poisson,
        views=tuple(
            replace(view, stamp=view.stamp + seconds, clock_offset=view.clock_offset + seconds)
            for view in pmb.views
        ),
        solids=tuple(replace(solids, stamp=solids.stamp + seconds) for solids in pmb.solids),
    )


class Retiming:
    """Applies a changing offset to each source's posteriors, so that their stamps never go back."""

    def __init__(self) -> None:
        self._latest: dict[str, tuple[float, float]] = {}  # each one's own stamp, and what was added to it

    def applied(self, local: PMB, wanted: float) -> PMB:
        """The next posterior of its source, with as much of the `wanted` offset as it can take yet."""
        stamp, offset = self._latest.get(local.source, (-math.inf, wanted))
        if offset - wanted < CLOCK_JUMP:
            wanted = max(wanted, offset - SLEW * max(local.stamp - stamp, 0.0))
        self._latest[local.source] = local.stamp, TICK * round(wanted / TICK)
        if len(self._latest) > MAX_SENSORS:
            del self._latest[min(self._latest, key=lambda source: self._latest[source])]
        return retimed(local, TICK * round(wanted / TICK))
