"""Which encounters are near misses, and what is said of each."""

import numpy as np
import pytest
from made_up_sites import CROSSROADS, NOON, along, rows_of, standing, studied, traffic, way


def conflicts(*movers, **options):
    return rows_of(studied(list(movers), **options), "Conflicts")


def braking_car(seconds, braking=5.0, id=1):
    """From 10 m/s, to stand with its front at x = -2, which it reaches 7.6 s in if it brakes at 5 m/s²."""
    return along(id, [-70, 70], stop=(65.8, seconds), braking=braking)


def crossing_car():
    """It covers y = 0 from 6.4 to 7.0 s."""
    return along(2, [-67j, 70j])


def test_a_crossing_near_miss_is_given_once_from_the_outlines():
    (row,) = conflicts(braking_car(1), crossing_car())
    # Braking at a to stand g short, TTC is (g + v² / 2a) / v, while the other is in the way by then.
    assert (row["type"], row["angle_deg"], row["first_id"], row["second_id"]) == ("crossing", 90, 2, 1)
    speed = row["second_speed_kmh"] / 3.6
    assert row["ttc_s"] == pytest.approx((1.1 + speed**2 / 10) / speed, abs=0.02) and row["ttc_s"] < 1
    assert row["pet_s"] == pytest.approx(7.58 + 1 + np.sqrt(2 * 1.1 / 5) - 7.01, abs=0.04)
    assert (row["x"], row["first_speed_kmh"]) == pytest.approx((-0.9, 36), abs=0.05)
    assert 5.5 < row["stamp"] - NOON < 7


def test_live_tracks_are_smoothed_and_give_the_same_near_miss():
    (clean,), (noisy,) = (conflicts(braking_car(1), crossing_car(), noise=noise) for noise in (0, 0.2))
    assert (noisy["ttc_s"], noisy["pet_s"]) == pytest.approx((clean["ttc_s"], clean["pet_s"]), abs=0.2)
    notes = rows_of(studied([crossing_car()], noise=0.2), "Summary", figure="Note")
    assert any("smoothed first" in row["value"] for row in notes)


def test_the_tail_of_a_bus_counts_though_its_centre_is_long_gone():
    found = {
        kind: conflicts(braking_car(1), along(2, [-62j, 70j], object_class=kind)) for kind in ("car", "bus")
    }
    assert (len(found["car"]), len(found["bus"])) == (0, 1)


def test_hard_braking_for_a_child_counts_though_the_car_never_gets_there():
    (row,) = conflicts(braking_car(60), standing(2, -1.2, 0, 20, object_class="person"), end=20)
    assert (row["type"], row["first_class"], row["pet_s"]) == ("crossing", "person", None)
    assert row["ttc_s"] == pytest.approx(np.sqrt(2 * 0.55 / 5), abs=0.03)


@pytest.mark.parametrize(("braking", "types"), [(5.0, ["rear-end"]), (1.5, [])])
def test_joining_a_queue_is_a_near_miss_only_if_it_is_late(braking, types):
    ahead = along(2, [-20, 70], stop=(22.4, 12))
    assert [row["type"] for row in conflicts(braking_car(8, braking), ahead)] == types


def test_a_usual_stop_close_behind_a_queue_is_none():
    assert conflicts(braking_car(60, 2.0), along(2, [-20, 70], -15, 5, stop=(22, 60)), end=30) == []


@pytest.mark.parametrize(("speed", "is_severe"), [(8, True), (2.5, False)])
def test_a_short_ttc_is_severe_only_at_some_speed(speed, is_severe):
    riders = [along(k, [-40, 40], 1.5 * k, speed, "two_wheeler", (45 - 3 * k, 2), 6) for k in (1, 2)]
    (row,) = conflicts(*riders)
    assert row["ttc_s"] < 1 and row["severe"] == is_severe


def test_a_merge_is_a_lane_change():
    merging = along(2, np.exp(0.9j) * np.array([-66, 70]))
    assert [(row["type"], row["angle_deg"]) for row in conflicts(braking_car(1), merging)] == [
        ("lane change", 52)
    ]


@pytest.mark.parametrize(
    "movers",
    [
        [along(1, [-70 - 1.1j, 70 - 1.1j]), along(2, [70 + 1.1j, -70 + 1.1j])],
        [along(1, [-70, 70]), along(2, [-70, 70], start=0.7)],
        [along(1, way(180, -90)), along(2, way(-90, 90), stop=(60, 20))],
        [along(1, [-9, 9], 0, 1.4, "person"), along(2, [9, -9], 0, 1.4, "person")],
        [along(1, [-70, 70]), standing(2, 0, 0, 20)],
        [along(1, [-70, 70], stop=(70, 20)), along(2, [1.2j, 9j], 12, 1.4, "person")],
    ],
    ids=["oncoming", "following", "turning past one who waits", "two people", "a false track", "getting out"],
)
def test_ordinary_traffic_has_none(movers):
    assert conflicts(*movers) == []


def test_a_conflict_counts_for_the_movements_of_both():
    turning = along(91, way(90, 0), 200, stop=(68, 1), braking=5)
    study = studied([*traffic(CROSSROADS, 12, every=15), turning, along(92, way(180, 0), 200)])
    (row,) = rows_of(study, "Conflicts")
    assert (row["first_turn"], row["second_turn"]) == ("through", "left")
    with_one = [(row["entry"], row["exit"]) for row in rows_of(study, "Movements", conflicts=1)]
    assert with_one == [("A", "B"), ("D", "B")]
