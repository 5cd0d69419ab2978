"""Fusion over time: rates, silence, clocks, ids and feedback."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from pmb_tracking import Fuser, FusionSettings, InputError, Tracker, TrackerSettings, extract_tracks
from pmb_tracking.core.limits import MAX_SENSORS
from pmb_tracking.fusion.fuser import CLOCK_JUMP, SETTLED
from pmb_tracking.sim import EPOCH, load_scene, simulate

PLACES = {"south": [-5, -8, 0.6], "north": [5, 8, 0.6], "east": [20, -7, 0.6]}
CAR = {"position": [-12, 0], "speed": 8}


@cache
def rounds(vanish=100.0, duration=2.0):
    """Every 0.1 s, the simultaneous scans of the south, north and east scanners."""
    lidars = [{"name": name, "position": place, "beams": 1, "delay": 0} for name, place in PLACES.items()]
    scene = load_scene({"duration": duration, "lidars": lidars, "road_users": [{**CAR, "vanish": vanish}]})
    scans = [scan for scan, _ in simulate(scene, seed=0)]
    return list(zip(*([scan for scan in scans if scan.sensor == name] for name in PLACES)))


@cache
def alone():
    """The last posteriors of the three trackers, with no feedback. Each holds the car."""
    trackers = [Tracker(name) for name in PLACES]
    return [[tracker.process(scan) for tracker, scan in zip(trackers, scans)] for scans in rounds()][-1]


def sent(source, time, **changes):
    """A scanner's last posterior, as if that had been `time` seconds later."""
    pmb = next((pmb for pmb in alone() if pmb.source == source), alone()[0])
    bernoullis = replace(pmb.bernoullis, last_seen=pmb.bernoullis.last_seen + time)
    return replace(pmb, **{"source": source, "stamp": pmb.stamp + time, "bernoullis": bernoullis, **changes})


def fuser_with(*posteriors, **settings):
    fuser = Fuser(FusionSettings(**settings))
    for pmb in posteriors:
        fuser.add(pmb)
    return fuser


def sensors(fuser):
    return {view.sensor for view in fuser.fuse().views}


def ids(pmb):
    return [track.id for track in extract_tracks(pmb).tracks]


def step(trackers, fuser, scans):
    """One round with feedback: the local posteriors, and the fused one."""
    posteriors = [tracker.process(scan) for tracker, scan in zip(trackers, scans)]
    for pmb in posteriors:
        fuser.add(pmb)
    fused = fuser.fuse()
    for tracker in trackers:
        tracker.accept_feedback(fused)
    return posteriors, fused


def test_nothing_is_due_without_news():
    fuser = Fuser()
    assert not fuser.due()
    with pytest.raises(InputError, match="nothing to fuse"):
        fuser.fuse()
    fuser.add(sent("south", 0))
    assert fuser.due()
    assert fuser.fuse().source == "fused"
    assert not fuser.due()


@pytest.mark.parametrize(("max_rate", "outputs"), [(0, 100), (200, 100), (25, 25), (10, 10)])
def test_the_rate_is_capped_on_the_stamps(max_rate, outputs):
    fuser, stamps = fuser_with(max_rate=max_rate), []
    for tick in range(100):
        fuser.add(sent(("south", "north")[tick % 2], tick / 100))
        if fuser.due():
            stamps.append(fuser.fuse().stamp)
    assert len(stamps) == outputs


def test_a_silent_sensor_is_not_waited_for_then_left_out_and_may_come_back():
    fuser = fuser_with(sent("south", 0), sent("north", 0), sensor_timeout=0.45)
    for tick in range(1, 9):
        fuser.add(sent("south", tick / 10))
        assert fuser.due()
        assert sensors(fuser) == ({"south", "north"} if tick < 5 else {"south"})
    fuser.add(sent("north", 0.8))
    assert sensors(fuser) == {"south", "north"}
    assert len(ids(fuser.fuse())) == 1


@pytest.mark.parametrize(
    ("late", "text"),
    [
        ({"frame_id": "odom"}, "world_frame is 'odom' and fusion's is 'map'"),
        ({"model": "paper"}, "model is 'paper' and fusion's is 'vehicle'"),
        ({"model": "vehicel"}, "did you mean 'vehicle'"),
        ({"scale": 0.1}, "scale is '0.1' and fusion's is '1.0'"),
        ({"time": -2.0}, "out of date, 2.00 s behind"),
        ({"source": "south", "time": -0.1}, "out of date"),
        ({"time": 3600.0}, r"\+3600.0 s from the other sensors"),
        ({"time": -3600.0}, "-3600.0 s from the other sensors"),
    ],
)
def test_a_posterior_that_does_not_fit_is_refused_and_changes_nothing(late, text):
    fuser = fuser_with(sent("south", 0))
    before = fuser.fuse()
    with pytest.raises(InputError, match=text):
        fuser.add(sent(**{"source": "north", "time": 0.1, **late}))
    assert not fuser.due()
    after = fuser.fuse()
    assert after.stamp == before.stamp
    np.testing.assert_array_equal(after.bernoullis.mean, before.bernoullis.mean)


def test_fusion_follows_trackers_that_move_to_a_better_frame():
    fuser = fuser_with(sent("south", 0, frame_id="odom"), sent("north", 0, frame_id="odom"))
    fuser.add(sent("south", 0.1))
    assert (fuser.fuse().frame_id, sensors(fuser)) == ("map", {"south"})
    fuser.add(sent("north", 0.1))
    assert sensors(fuser) == {"south", "north"}


def test_feedback_that_is_newer_than_the_scan_is_no_prior():
    def last(offered):
        tracker = Tracker("south")
        for south, *_ in rounds()[:17]:
            if offered and south.stamp > EPOCH + 1.55:
                tracker.accept_feedback(fuser_with(*alone()).fuse())
            posterior = tracker.process(south)
        return posterior.bernoullis.mean

    np.testing.assert_array_equal(last(offered=True), last(offered=False))


def test_a_set_world_frame_holds_for_the_first_sensor_too():
    assert fuser_with(sent("south", 0), world_frame="/map").fuse().frame_id == "map"
    with pytest.raises(InputError, match="fusion's is 'odom'"):
        fuser_with(sent("south", 0), world_frame="odom")


@pytest.mark.parametrize("faster", [1, 3])
def test_a_sensor_on_another_clock_never_takes_over_while_the_others_send(faster):
    fuser = Fuser()
    for tick in range(2 * SETTLED):
        fuser.add(sent("south", tick / 10))
        for part in range(faster):
            with pytest.raises(InputError, match="one clock"):
                fuser.add(sent("north", 37 + (tick + part / faster) / 10))
    assert sensors(fuser) == {"south"}


def test_time_follows_another_clock_once_the_old_one_is_silent():
    fuser = fuser_with(sent("south", 0))
    for tick in range(SETTLED - 1):
        with pytest.raises(InputError, match="one clock"):
            fuser.add(sent("north", 37 + tick / 10))
    fuser.add(sent("north", 37 + SETTLED / 10))
    assert sensors(fuser) == {"north"}


@pytest.mark.parametrize("length", [CLOCK_JUMP - 2, CLOCK_JUMP + 60])
def test_a_looping_bag_starts_over_within_one_round(length):
    fuser = fuser_with(sent("south", length), sent("north", length))
    fuser.fuse()
    with pytest.raises(InputError):  # so far it may be one lidar's stray stamp
        fuser.add(sent("south", 0))
    fuser.add(sent("north", 0))
    assert fuser.due()
    fuser.add(sent("south", 0.1))
    assert fuser.fuse().stamp == sent("south", 0.1).stamp
    assert sensors(fuser) == {"south", "north"}


def test_sensors_beyond_the_limit_are_refused_until_others_fall_silent():
    fuser = fuser_with(*(sent(f"lidar_{number}", 0) for number in range(MAX_SENSORS)))
    with pytest.raises(InputError, match=f"{MAX_SENSORS} sensors"):
        fuser.add(sent("north", 0))
    fuser.add(sent("lidar_0", 1))
    fuser.add(sent("lidar_0", 2))  # by now all others have timed out
    fuser.add(sent("north", 2))
    assert len(fuser.fuse().views) == 2


@pytest.mark.parametrize("shift", [0.3, 1.0])
@pytest.mark.parametrize("sound", [["south"], ["south", "twin"]])
def test_a_shifted_mount_shows_as_an_offset(sound, shift):
    cars = [CAR, {"position": [15, 3], "yaw": 180, "speed": 7}, {"position": [-24, 0], "speed": 8}]
    scene = {"duration": 4, "lidars": [{"position": PLACES["south"], "beams": 1}], "road_users": cars}
    tracker, fuser = Tracker("south"), Fuser()
    for scan, _ in simulate(load_scene(scene)):
        local = tracker.process(scan)
        shifted = local.bernoullis.copy()
        shifted.mean[:, 1] += shift
        for source in sound:
            fuser.add(replace(local, source=source))
        fuser.add(replace(local, source="shifted", bernoullis=shifted))
    # Two sensors cannot tell which of them has moved.
    expected = {"shifted": shift, **dict.fromkeys(sound, shift * (len(sound) == 1))}
    assert fuser.offsets() == pytest.approx(expected, abs=0.02)
    assert len(fuser.monitor.faults()) == (shift > 0.6)


def test_two_fusers_give_one_id_in_whatever_order_the_posteriors_come():
    assert len({identity for pmb in alone() for identity in ids(pmb)}) == 3
    (first,), (second,) = (ids(fuser_with(*order).fuse()) for order in (alone(), alone()[::-1]))
    assert first == second


def test_the_id_outlives_a_restart_of_fusion_and_the_tracker_that_gave_it():
    trackers, fuser = [Tracker(name) for name in PLACES], Fuser()
    for scans in rounds()[:12]:
        posteriors, fused = step(trackers, fuser, scans)
    (identity,) = ids(fused)
    others = [i for i, pmb in enumerate(posteriors) if identity not in pmb.bernoullis.local_id]
    assert len(others) == 2
    restarted = Fuser()
    for scans in rounds()[12:]:
        _, fused = step([trackers[i] for i in others], restarted, [scans[i] for i in others])
        assert ids(fused) == [identity]


@pytest.mark.parametrize("pose_error", [{}, {"position_uncertainty": 0, "yaw_uncertainty": 0}])
def test_late_feedback_erases_no_scans(pose_error):
    """Feedback from before the car stopped must not put it back where it would have been."""
    lidars = [{"name": name, "position": PLACES[name], "beams": 1, "delay": 0} for name in ("south", "north")]
    car = {**CAR, "legs": [{"time": 1.5}, {"time": 0.9, "speed": 0}, {"time": 1}]}
    pairs = list(simulate(load_scene({"duration": 2.5, "lidars": lidars, "road_users": [car]}), seed=0))
    south, north = ([scan for scan, _ in pairs if scan.sensor == name] for name in ("south", "north"))

    def last_track(gets_old_feedback):
        trackers = [Tracker(name, TrackerSettings(**pose_error)) for name in ("south", "north")]
        fuser = Fuser()
        for scans in zip(south[:16], north):
            _, old = step(trackers, fuser, scans)
        assert extract_tracks(old).tracks[0].vx > 7
        for scan in south[16:-1]:
            trackers[0].process(scan)
        if gets_old_feedback:
            trackers[0].accept_feedback(old)
        (track,) = extract_tracks(trackers[0].process(south[-1])).tracks
        return track

    track, expected = last_track(True), last_track(False)
    assert expected.vx < 3
    assert not np.array_equal(track.covariance, expected.covariance)  # it was not just thrown away
    assert track.id == expected.id
    assert track.x == pytest.approx(expected.x, abs=0.2)
    assert track.vx == pytest.approx(expected.vx, abs=1.0)


def test_a_vanished_track_does_not_live_on_in_the_feedback_loop():
    trackers, fuser = [Tracker(name) for name in PLACES], Fuser()
    reported = {}
    for scans in rounds(vanish=1.5, duration=4.0):
        posteriors, fused = step(trackers, fuser, scans)
        reported[round(fused.stamp - EPOCH, 1)] = [len(ids(pmb)) for pmb in (*posteriors, fused)]
    assert reported[1.4] == [1, 1, 1, 1]
    assert not any(sum(counts) for time, counts in reported.items() if time >= 2.5)
    assert not any(len(pmb.bernoullis) + len(pmb.poisson) for pmb in (*posteriors, fused))
