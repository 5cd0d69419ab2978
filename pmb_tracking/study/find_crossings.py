"""Finding where people cross a site's arms."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from pmb_tracking.study.find_arms import VERGE
from pmb_tracking.study.find_middle import STRAIGHT
from pmb_tracking.study.passages import passages
from pmb_tracking.study.site import WIDTH, Line, Site, tenths
from pmb_tracking.study.stops import Lanes
from pmb_tracking.study.traces import Trace

LEAST_SHARE = 0.03  # of all who cross, for a place to be a crossing
FEW = 20  # people who cross, below which a single one shows a crossing
MAX_CROSSINGS = 24


def find_crossings(site: Site, lanes: Lanes, people: Iterable[Trace]) -> tuple[Line, ...]:
    """The places at which people pass over the middle of an arm, each named after its arm."""
    arms = site.arms or ()
    behind = [max(((arm.middle - site.middle) / arm.left).real, 0.0) for arm in arms]
    axes = [
        Line("", arm.middle - x * arm.left, arm.middle + STRAIGHT * arm.left) for arm, x in zip(arms, behind)
    ]
    seen = [
        (passage.place, number)
        for trace in people
        for number, axis in enumerate(axes)
        for passage in passages(trace, axis)
        if abs((passage.velocity / axis.left).real) > abs((passage.velocity / axis.left).imag)
        and lanes.is_near(passage.place, arms[number].length / 2)
    ]
    places, numbers = np.array([place for place, _ in seen]), np.array([number for _, number in seen])
    least = 1 if len(seen) < FEW else max(2, LEAST_SHARE * len(seen))
    found: list[tuple[int, complex]] = []
    while len(places) and len(found) < MAX_CROSSINGS:
        near = max((np.abs(places - place) < WIDTH / 2 for place in places), key=np.count_nonzero)
        if near.sum() < least:
            break
        found.append((int(np.bincount(numbers[near]).argmax()), complex(places[near].mean())))
        is_left = np.abs(places - found[-1][1]) > WIDTH
        places, numbers = places[is_left], numbers[is_left]
    crossings, taken = [], Counter[int]()
    for number, place in sorted(found, key=lambda each: (each[0], abs(each[1] - site.middle))):
        arm, taken[number] = arms[number], taken[number] + 1
        half = 1j * arm.left * max(arm.length / 2 - VERGE / 2, VERGE)
        name = f"Crossing {arm.name}" + f" {taken[number]}" * (taken[number] > 1)
        crossings.append(Line(name, tenths(place + half), tenths(place - half)))
    return tuple(crossings)
