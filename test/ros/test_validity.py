from dataclasses import replace

import made_up
import numpy as np
import pytest
from recordings import laser_scan

from pmb_tracking import Scan, Tracker
from pmb_tracking.ingest.decode import decode
from pmb_tracking.sim import load_scene, simulate
from ros2_pmb_fusion.validity import Validity

SEEING = made_up.posterior().views[0]
BLIND = SEEING.covered()


def fault(validity, time, views=((SEEING, 0),), has_tracks=True, age=0.05, later=0.0):
    stamp = made_up.STAMP + time
    views = tuple(replace(view, stamp=stamp - behind) for view, behind in views)
    validity.note(replace(made_up.posterior(), stamp=stamp, views=views), has_tracks, time, age)
    return (validity.fault(time + later) or [None])[0]


@pytest.mark.parametrize(
    ("case", "kind"),
    [
        ({}, None),
        ({"later": 0.8}, "silent"),
        ({"age": 0.8}, "late"),
        ({"age": 4e7}, None),  # a bag
        ({"age": -1e9}, None),  # use_sim_time, with no /clock
        ({"views": [(BLIND, 0)]}, "blind"),
        ({"views": [(BLIND, 0), (SEEING, 0.1)]}, None),
        ({"views": [(BLIND, 0), (SEEING, 1.0)]}, "blind"),
        ({"has_tracks": False}, "starting"),
    ],
)
def test_what_makes_an_output_unsound(case, kind):
    assert fault(Validity(0.7, 1.5), 0.0, **case) == kind


def test_a_road_is_clear_only_after_half_a_second_of_looking_and_so_again_after_a_gap():
    validity = Validity(0.7, 1.5)
    kinds = [fault(validity, time, has_tracks=False) for time in (0, 0.4, 0.6, 5.0, 5.6, 1.0)]
    assert kinds == ["starting", "starting", None, "starting", None, "starting"]


@pytest.mark.parametrize(
    ("case", "min_lidars", "guards"),
    [
        ({}, 0, True),
        ({}, 2, False),  # the other has never started
        ({"age": 0.8}, 0, False),
        ({"has_tracks": False}, 0, False),
        ({"views": [(BLIND, 0), (SEEING, 0.1)]}, 0, False),
        ({"views": [(SEEING, 0), (SEEING, 1.0)]}, 0, False),
        ({"views": [(BLIND, 0), (SEEING, 0.1)]}, 1, True),
    ],
)
def test_a_robot_is_guarded_only_by_a_sound_output_of_all_its_lidars(case, min_lidars, guards):
    fault(validity := Validity(0.7, 1.5, min_lidars), 0.0, **case)
    assert validity.guards == guards


def test_a_lidar_that_has_left_is_missed_until_it_returns():
    validity, guarded = Validity(0.7, 1.5), []
    for time, count in enumerate((2, 1, 1, 2)):
        fault(validity, time, views=[(SEEING, 0)] * count)
        guarded.append(validity.guards)
    assert guarded == [True, False, False, True]


def test_tracks_alone_guard_no_robot():
    validity = Validity(0.7, 1.5)
    validity.note(replace(made_up.posterior(), solids=()), True, 0.0, 0.05)
    assert not validity.guards and "turn `obstacles` on" in validity.unguarded


def test_a_cloud_that_tf_would_misplace_guards_no_robot():
    validity, fused = Validity(0.7, 1.5), made_up.posterior()
    validity.note(
        replace(fused, views=(replace(fused.views[0], stamp=fused.stamp, is_off_tf=True),)), True, 0.0, 0.05
    )
    assert not validity.guards and "odometry" in validity.unguarded


def test_a_repeated_posterior_is_no_news():
    validity = Validity(0.7, 1.5)
    for now in (0.0, 0.5, 1.0):
        validity.note(made_up.posterior(), True, now, 0.05)
    assert validity.fault(1.0)[0] == "silent"


@pytest.mark.parametrize(
    ("reading", "is_blind"),
    [(np.inf, False), (40.0, False), (np.nan, True), (-np.inf, True), (0, True), (0.2, True)],
)
def test_a_scanner_is_blind_unless_its_rays_reach_out(reading, is_blind):
    sweep = decode(laser_scan(0, "laser", [reading] * 360))
    (view,) = Tracker("a").process(Scan("a", 0.0, sweep.points, np.eye(4), "map", sweep.fan)).views
    assert view.is_covered == is_blind


def test_a_low_lidar_in_which_no_vehicle_would_show_is_not_blind_until_it_is_covered():
    scan, _ = next(
        simulate(load_scene({"duration": 0.1, "lidars": [{"position": [0, 0, 0.2], "beams": 16}]}))
    )
    cover = 0.2 * scan.points / np.linalg.norm(scan.points, axis=1, keepdims=True)
    views = [
        Tracker("a").process(replace(scan, points=each)).views[0] for each in (scan.points, cover, cover[:0])
    ]
    assert [(view.area(), view.is_covered) for view in views] == [(0, False), (0, True), (0, True)]
