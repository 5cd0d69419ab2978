"""When hindsight gives its outputs, and what it makes of modes, settings and broken recordings."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from street_runs import PLANAR

from pmb_tracking import InputError, Rig, track_scans
from pmb_tracking.core.poses import pose_from_euler
from pmb_tracking.evaluation import score
from pmb_tracking.offline import track_steps
from pmb_tracking.offline.hindsight.delay import STRIDE, Hindsight
from pmb_tracking.offline.hindsight.window import LAG, LONGEST_TRIP
from pmb_tracking.sim import EPOCH, load_scene, simulate

COARSE = PLANAR | {"rate": 4, "resolution": 0.5, "range": 40}
PARKED, PASSING = {"id": "parked", "position": [9, -5]}, {"id": "car", "position": [-20, 0], "speed": 8}


def scene(duration, road_users, lidars=(PLANAR,)):
    values = {"duration": duration, "lidars": list(lidars), "road_users": road_users}
    return zip(*simulate(load_scene(values), seed=1))


@cache
def short():
    return tuple(scene(4, [PARKED, PASSING], [PLANAR, PLANAR | {"position": [5, 10, 0.6], "delay": 0.05}]))


def delayed(scans):
    """The outputs, and by how many seconds of scans each came late."""
    hindsight, outputs, delays = Hindsight("fused"), [], []
    for step in track_steps(scans, with_detections=True):
        new = [output.tracks for output in hindsight.add(step)]
        outputs, delays = outputs + new, delays + [step.scan.stamp - output.stamp for output in new]
    return outputs + [output.tracks for output in hindsight.finish()], np.array(delays)


def test_a_parked_car_holds_up_nothing_and_stays_the_same_until_it_leaves():
    leaves = PARKED | {"legs": [{"time": 150}, {"time": 3, "speed": 5}]}
    scans, truth = scene(160, [leaves, PASSING | {"repeat": 20, "vanish": 6}], [COARSE])
    outputs, delays = delayed(scans)
    assert [output.stamp for output in outputs] == [scan.stamp for scan in scans]
    assert len(delays) > 300 and delays.min() >= LAG and delays.max() < LAG + STRIDE + 1
    waiting = [min(output.tracks, key=lambda track: track.y) for output in outputs[:595]]
    assert len({(track.id, track.x, track.y, track.length, track.width) for track in waiting}) == 1
    scores = score(outputs, truth)
    assert scores.hota > 0.97 and len({track.id for output in outputs for track in output.tracks}) == 9


def test_a_trip_that_never_ends_is_written_in_parts_with_no_step_between_them():
    circle = {"id": "car", "position": [0, -2], "speed": 5, "legs": [{"turn": 2000, "radius": 12}] * 2}
    scans, truth = scene(160, [circle], [COARSE])
    outputs, delays = delayed(scans)
    assert LONGEST_TRIP < delays.max() < LONGEST_TRIP + STRIDE + 1 and delays[-1] < LAG + 1
    (tracks,) = zip(*(output.tracks for output in outputs))
    assert len({(track.id, track.length, track.object_class) for track in tracks}) == 1
    place, velocity = (
        np.array([(t.x, t.y, t.vx, t.vy) for t in tracks])[:, part] for part in ([0, 1], [2, 3])
    )
    assert np.abs(np.diff(place, axis=0) - (velocity[1:] + velocity[:-1]) / 8).max() < 0.1
    assert score(outputs, truth).centre_m < 0.2


@pytest.mark.parametrize("mode", ["fused", "independent", "centralized"])
def test_each_mode_gives_its_usual_outputs(mode):
    scans, truth = short()
    ours, live = (list(track_scans(scans, mode, hindsight=each)) for each in (True, False))
    assert [(each.stamp, each.source) for each in ours] == [(each.stamp, each.source) for each in live]
    for source in {output.source for output in ours}:
        own = [output for output in ours if output.source == source]
        assert len({track.id for output in own for track in output.tracks}) == 2
        assert score(own, truth).hota > 0.95


def test_a_bag_that_loops_gives_new_trajectories():
    outputs = list(track_scans(short()[0] * 2, hindsight=True))
    first, second = outputs[: len(outputs) // 2], outputs[len(outputs) // 2 :]
    assert [[t.x for t in output.tracks] for output in first] == [
        [t.x for t in output.tracks] for output in second
    ]
    assert {track.id for output in second for track in output.tracks} == {3, 4}


def test_a_pause_of_years_costs_nothing():
    later = [replace(scan, stamp=scan.stamp + 1e8) for scan in short()[0]]
    outputs = list(track_scans([*short()[0], *later], hindsight=True))
    assert len({track.id for output in outputs for track in output.tracks}) == 4


def test_what_was_tracked_comes_out_before_a_failure():
    def scans():
        yield from short()[0][:41]
        raise InputError("cut off")

    outputs = []
    with pytest.raises(InputError, match="cut off"):
        outputs.extend(track_scans(scans(), hindsight=True))
    assert len(outputs) == 40 and len(outputs[-1].tracks) == 2


def test_no_scans_and_empty_scans_give_no_tracks():
    assert not list(track_scans([], hindsight=True))
    empty = [replace(scan, points=scan.points[:0]) for scan in short()[0][:6]]
    assert [output.tracks for output in track_scans(empty, hindsight=True)] == [[]] * 6


def test_only_the_region_of_interest_is_reported():
    rig = Rig().overridden({"keep_areas": "[[-10, -2], [0, -2], [0, 2], [-10, 2]]"})
    places = [
        track.x for output in track_scans(short()[0], rig=rig, hindsight=True) for track in output.tracks
    ]
    assert -10 <= min(places) < -9.3 and -0.7 < max(places) <= 0


def test_model_cars_are_tracked_as_real_ones():
    def small(scan):
        pose = scan.pose.copy()
        pose[:3, 3] /= 8
        return replace(
            scan, points=scan.points / 8, pose=pose, measured=None, fan=replace(scan.fan, range_max=10.0)
        )

    rig, full_size = (Rig().overridden({"scale": x, "point_noise": 0.02 * x}) for x in (1 / 8, 1.0))
    ours = list(track_scans(map(small, short()[0]), rig=rig, hindsight=True))[40]
    real = list(track_scans(short()[0], rig=full_size, hindsight=True))[40]
    numbers = [
        sorted((t.x, t.y, t.vx, t.length, t.height, t.polygon.max()) for t in each.tracks)
        for each in (ours, real)
    ]
    assert np.allclose(8 * np.array(numbers[0]), numbers[1], atol=0.1)


def test_a_jump_of_localisation_is_no_motion():
    jump = pose_from_euler(1.5, -1, 0, 0, 0, 0.05)
    by = [jump if scan.stamp > EPOCH + 2 else np.eye(4) for scan in short()[0]]
    scans = [replace(scan, pose=each @ scan.pose, odom=each) for scan, each in zip(short()[0], by)]
    outputs = list(track_scans(scans, hindsight=True))
    parked = [min(output.tracks, key=lambda track: track.y) for output in outputs]
    assert len({track.id for track in parked}) == 1 and all(track.stationary for track in parked)
    assert np.allclose((jump @ [parked[0].x, parked[0].y, 0, 1])[:2], (parked[-1].x, parked[-1].y), atol=0.01)


def test_scans_whose_noise_hides_the_sides_are_smoothed_too():
    scans, truth = scene(5, [PASSING], [PLANAR | {"noise": 0.3}])
    ours, live = (score(track_scans(scans, hindsight=each), truth) for each in (True, False))
    assert ours.hota >= live.hota and ours.centre_m < live.centre_m + 0.05 and ours.speed_mps < live.speed_mps


def test_a_car_that_has_long_been_parked_keeps_its_front_as_it_backs_out():
    backs_out = [{"time": 128}, {"time": 1, "speed": -2.5}, {"time": 4}, {"time": 1, "speed": 0}, {"time": 4}]
    scans, _ = scene(150, [PARKED | {"legs": [*backs_out, {"time": 3, "speed": 4}]}], [COARSE])
    tracks = [track for output in track_scans(scans, hindsight=True) for track in output.tracks]
    assert {track.id for track in tracks} == {1} and all(np.cos(track.yaw) > 0.99 for track in tracks)


def test_independent_lidars_may_be_on_different_clocks():
    scans = [replace(scan, stamp=scan.stamp + 100 * (scan.sensor == "lidar_2")) for scan in short()[0]]
    outputs = list(track_scans(scans, "independent", hindsight=True))
    assert len(outputs) == len(scans) and {len(output.tracks) for output in outputs} <= {1, 2}
    assert len({track.id for output in outputs for track in output.tracks}) == 4
