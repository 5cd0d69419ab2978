"""When a road user passes a line."""

from typing import NamedTuple

import numpy as np

from pmb_tracking.study.site import Line
from pmb_tracking.study.traces import Trace

WAVER = 1.0  # m: a centre that goes back no farther behind a line has not passed it again


class Passage(NamedTuple):
    """`course` leads from well on one side to well on the other, so it holds through a stop on the line."""

    time: float
    place: complex
    velocity: complex
    course: complex
    is_leftwards: bool


def passages(trace: Trace, line: Line) -> list[Passage]:
    """Each time that its centre goes from one side to the other between the line's ends, in order."""
    local = (trace.place - line.start) * (1j / line.left)
    is_left = local.imag > 0
    before = np.flatnonzero(is_left[1:] != is_left[:-1])
    if not len(before):
        return []
    share = local.imag[before] / (local.imag[before] - local.imag[before + 1])
    along = local.real[before] + share * (local.real[before + 1] - local.real[before])
    is_clear = np.abs(local.imag) > WAVER
    is_clear[[0, -1]] = True
    clear, found = np.flatnonzero(is_clear), []
    for k in np.flatnonzero(is_left[clear[1:]] != is_left[clear[:-1]]):
        is_between = (clear[k] <= before) & (before < clear[k + 1]) & (along >= 0) & (along <= line.length)
        for i in np.flatnonzero(is_between)[-1:]:
            time, place, velocity = (
                values[before[i]] + share[i] * (values[before[i] + 1] - values[before[i]])
                for values in (trace.time, trace.place, trace.velocity)
            )
            course, is_leftwards = (
                trace.place[clear[k + 1]] - trace.place[clear[k]],
                bool(is_left[clear[k + 1]]),
            )
            found.append(
                Passage(float(time), complex(place), complex(velocity), complex(course), is_leftwards)
            )
    return found
