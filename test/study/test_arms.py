"""With no site file, the arms, the turns and the crossings are found, whatever the layout."""

from collections import Counter

import numpy as np
import pytest
from made_up_sites import CROSSROADS, PLAIN_ROAD, T_JUNCTION, along, rows_of, studied, traffic, way

QUICK = {"rate": 2.5}


def bend(radius):
    arcs = [(radius + side) * np.exp(1j * np.linspace(-1.2, 1.2, 80)) for side in (-1.75, 1.75)]
    return [
        along(k + 1, arcs[k % 2][:: 1 if k % 2 else -1], 4 * k, movement=(k % 2, 1 - k % 2))
        for k in range(20)
    ]


def broken_at(mover, row):
    parts = (slice(row), slice(row + 5, None))
    cut = [{name: getattr(mover, name)[part] for name in ("time", "place", "yaw")} for part in parts]
    return [mover._replace(**cut[0], movement=()), mover._replace(id=mover.id + 1000, **cut[1], movement=())]


def assert_each_movement_is_right(study, movers):
    """Each arm has one name, and no two share it."""
    true = {mover.id: mover.movement for mover in movers if mover.movement}
    trips = [trip for trip in study.trips if trip.id in true]
    pairs = {pair for trip in trips for pair in zip((trip.entry, trip.exit), true[trip.id])}
    assert sorted(trip.id for trip in trips) == sorted(true)
    assert sorted(name for name, _ in pairs) == [arm.name for arm in study.site.arms]
    assert len({arm for _, arm in pairs}) == len(pairs)


LAYOUTS = {
    "crossroads": lambda: traffic(CROSSROADS, 40),
    "T": lambda: traffic(T_JUNCTION, 30),
    "T with a quiet side road": lambda: traffic(T_JUNCTION, 150, every=1, shares=[0.49, 0.02, 0.49]),
    "roundabout": lambda: traffic(CROSSROADS, 40, ring=14),
    "large roundabout": lambda: traffic((90, 20, -50, -130, 170), 60, ring=28),
    "roundabout with short arms": lambda: traffic(CROSSROADS, 40, ring=18, reach=15),
    "plain road": lambda: traffic(PLAIN_ROAD, 20),
    "one-way street": lambda: [mover for mover in traffic(PLAIN_ROAD, 20) if mover.movement == (0, 1)],
    "bend": lambda: bend(110),
    "Y": lambda: traffic((20, -20, 180), 40, mouth=18),
    "divided roads, askew": lambda: traffic((40, -15, -140, 165), 50, lane=7, mouth=24),
}


@pytest.mark.parametrize("noise", [0.0, 0.2], ids=["hindsight", "live"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_trip_gets_its_arms(layout, noise):
    movers = LAYOUTS[layout]()
    assert_each_movement_is_right(studied(movers, noise=noise, moved=(5e5 + 4e6j, 0.4), **QUICK), movers)


@pytest.mark.parametrize("seed", range(12))
def test_a_random_junction_with_some_broken_tracks(seed):
    rng, count = np.random.default_rng(seed), 3 + seed % 3
    bearings = rng.uniform(0, 360) + np.arange(count) * 360 / count + rng.uniform(-9, 9, count)
    layout = {"ring": rng.uniform(8, 30) * (seed % 4 == 0), "mouth": 16, "reach": rng.uniform(25, 90)}
    movers = traffic(bearings, 60, seed, every=1.5, shares=rng.dirichlet(np.full(count, 4)), **layout)
    if seed % 2:  # traffic keeps left
        movers = [mover._replace(place=mover.place.conj(), yaw=-mover.yaw) for mover in movers]
    movers = [*movers[8:], *(x for mover in movers[:8] for x in broken_at(mover, rng.integers(10, 60)))]
    assert_each_movement_is_right(studied(movers, **QUICK), movers)


@pytest.mark.parametrize("ring", [0, 14])
def test_arms_are_lettered_clockwise_and_turns_are_named_as_their_drivers_would(ring):
    study = studied(traffic(CROSSROADS, 60, ring=ring), **QUICK)
    assert [round(np.angle(arm.left, deg=True) / 90) % 4 for arm in study.site.arms] == [1, 0, 3, 2]
    turns = {(trip.exit, trip.turn) for trip in study.trips if trip.entry == "C"}
    assert turns == {("A", "through"), ("B", "right"), ("D", "left")}


def test_lane_changes_in_a_queue_do_not_push_an_arms_line_out():
    swerve = np.array([-70, -34, -31 - 3j, -28 - 3j]) - 1.75j
    late = [along(90 + k, places, 5 * k, 3) for k, places in enumerate([swerve, swerve[1:], swerve[:3]] * 2)]
    through = [along(80 + k, [*swerve, 70 - 4.75j], 9 * k) for k in range(4)]
    study = studied([*traffic(CROSSROADS, 12), *late, *through], **QUICK)
    assert len(study.site.arms) == 4 and max(abs(arm.middle) for arm in study.site.arms) < 15


def test_a_vehicle_that_comes_back_makes_a_second_trip():
    there_and_back = np.r_[way(-90, 90, reach=40), way(90, 0, reach=40)]
    movers = [*traffic(CROSSROADS, 30, ring=0), along(98, there_and_back), along(99, way(0, 0), 60)]
    found = [(x.id, x.entry, x.exit, x.turn) for x in studied(movers, **QUICK).trips if x.id > 90]
    assert found == [(98, "C", "A", "through"), (98, "A", "B", "left"), (99, "B", "B", "u-turn")]


def test_a_broken_trip_is_counted_apart_and_its_lost_arm_is_not_guessed():
    lost = along(99, way(180, 0), 30)
    study = studied([*traffic(CROSSROADS, 30), *broken_at(lost, np.abs(lost.place).argmin())], **QUICK)
    apart = [
        (row["entry"], row["exit"], row["count"]) for row in rows_of(study, "Counts", kind="unknown arm")
    ]
    assert apart == [("", "B", 1), ("D", "", 1)]
    assert sum(row["count"] for row in rows_of(study, "Counts")) == len(study.trips) == 32
    assert Counter(trip.status for trip in study.trips) == {"whole": 30, "broken": 2}
    summary = [list(row.values()) for row in rows_of(study, "Summary")]
    assert ["Vehicles and riders that entered", 31] in summary
    assert any("Broken trips: 6.2 %, or 2 of 32" in str(value) for _, value in summary)


def test_a_trip_that_the_recording_cuts_is_not_broken():
    study = studied([*traffic(CROSSROADS, 20), along(99, way(180, 0), 115)], end=120, **QUICK)
    assert [(x.entry, x.exit, x.status) for x in study.trips if x.id == 99] == [("D", "", "cut")]


def test_people_are_counted_by_the_crossings_that_they_use():
    north, east, pavement = [-9 + 17j, 9 + 17j], [18 + 9j, 18 - 9j], [20 - 9j, 60 - 9j]
    ways = [north, north[::-1], north, [*north, *east], east, pavement]
    people = [along(100 + k, places, 10 * k, 1.4, "person") for k, places in enumerate(ways)]
    study = studied([*traffic(CROSSROADS, 30), *people], **QUICK)
    assert [x.middle for x in study.site.crossings] == pytest.approx([17j, 18], abs=0.6)
    counts = [(x["kind"], x["name"], x["count"]) for x in rows_of(study, "Counts", object_class="person")]
    assert counts == [("crossing", "Crossing A", 4), ("crossing", "Crossing B", 2), ("no crossing", "", 1)]
    assert rows_of(study, "Trips", id=103)[0]["crossings"] == "Crossing A; Crossing B"


def test_a_crossing_at_the_middle_of_a_plain_road_is_one():
    people = [along(100 + k, [x - 8j, x + 8j], 10 * k, 1.4, "person") for k, x in enumerate((-2, -1, 1, 2))]
    study = studied([*traffic(PLAIN_ROAD, 20), *people], **QUICK)
    assert [row["count"] for row in rows_of(study, "Counts", object_class="person")] == [4]


def test_a_cycle_path_has_arms_and_a_footpath_has_none():
    for kind, arms in (("two_wheeler", 2), ("person", 0)):
        study = studied([along(k + 1, [-30, 30], 5 * k, 3, kind) for k in range(5)], **QUICK)
        assert (len(study.site.arms), len(study.trips)) == (arms, 5)


def test_the_part_of_an_arm_that_was_in_view_is_given():
    movers = [along(k + 1, [-80 - 1.75j, 30 - 1.75j], 5 + 4 * k) for k in range(10)]
    study = studied(movers)
    east, west = (arm.middle.real for arm in study.site.arms)
    (first, second) = rows_of(study, "Arms")
    assert (first["approach_in_view_m"], first["exit_in_view_m"]) == (None, pytest.approx(30 - east, abs=2))
    assert (second["approach_in_view_m"], second["exit_in_view_m"]) == (pytest.approx(80 + west, abs=2), None)
