"""An offset between lidars' clocks is measured, applied and followed."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from click.testing import CliRunner
from made_up_traffic import crossing, lane, posteriors

from pmb_tracking import Fuser, InputError, read_scans, read_tracks
from pmb_tracking.cli.group import pmb
from pmb_tracking.evaluation import read_truth, score
from pmb_tracking.fusion.one_clock import retimed
from pmb_tracking.offline import track_steps
from pmb_tracking.sim import EPOCH, load_scene, simulate
from pmb_tracking.sim.recording import record

CARS = crossing(np.random.default_rng(6))


def fused(lates, cars=CARS, duration=14, delay=None):
    """A fuser that is checked every 2 s, and its outputs. Each of `lates` gives a clock's error at a time."""
    rng, arrivals = np.random.default_rng(5), []
    for (name, late), at in zip(lates.items(), (-8 - 8j, 8 + 8j, 8 - 8j)):
        for local in posteriors(name, cars, rng, at, duration=duration):
            wrong = retimed(local, late(local.stamp - EPOCH))
            arrivals.append((local.stamp, replace(wrong, views=(replace(wrong.views[0], clock_offset=0.0),))))
    fuser, outputs, checked = Fuser(), [], EPOCH
    for now, local in sorted(arrivals, key=lambda arrival: arrival[0]):
        try:
            fuser.add(local, None if delay is None else now + delay - local.stamp)
        except InputError:
            continue
        finally:
            if now > checked + 2:
                checked, _ = now, fuser.offsets()
        outputs.append((now, fuser.fuse()))
    return fuser, outputs


def by(seconds):
    return lambda time: seconds


def test_right_clocks_are_left_alone():
    fuser, outputs = fused({"a": by(0), "b": by(0.02), "c": by(0)})
    assert not fuser.monitor.clock_findings() and not fuser.monitor.faults()
    assert {view.clock_offset for _, output in outputs for view in output.views} == {0.0}


@pytest.mark.parametrize("late", [0.1, -0.3, 1.0, -3.0])
def test_the_lidar_that_disagrees_with_the_others_is_put_on_their_clock(late):
    fuser, outputs = fused({"a": by(late), "b": by(0), "c": by(0)})
    assert fuser.monitor.clocks.offsets == {"a": pytest.approx(-late, abs=0.015)}
    assert "mount" not in fuser.monitor.clock_findings()["a"] and not fuser.monitor.faults()
    now, last = outputs[-1]
    assert len(last.views) == 3 and last.stamp == pytest.approx(now, abs=0.03)
    assert np.diff([output.stamp for _, output in outputs]).min() >= 0


@pytest.mark.parametrize("late", [0.4, -0.4, 37.0, -37.0])
@pytest.mark.parametrize("wrong", "ab")
def test_of_two_lidars_the_times_of_arrival_tell_which_is_right(wrong, late):
    fuser, outputs = fused({name: by(late * (name == wrong)) for name in "ab"}, duration=10, delay=0.05)
    assert fuser.monitor.clocks.offsets == {wrong: pytest.approx(-late, abs=0.02)}
    now, last = outputs[-1]
    assert len(last.views) == 2 and last.stamp == pytest.approx(now, abs=0.03)


def test_stamps_from_the_future_are_wrong_however_many_agree():
    fuser, _ = fused({"a": by(0.3), "b": by(0.3), "c": by(0)}, duration=8, delay=0.05)
    assert fuser.monitor.clocks.offsets == dict.fromkeys("ab", pytest.approx(-0.3, abs=0.02))


def test_evenly_spaced_traffic_does_not_put_an_early_clock_a_headway_off():
    fuser, _ = fused({"a": by(0), "b": by(2.2)}, lane(-2, 10) + lane(2, -10), duration=8, delay=0.05)
    assert fuser.monitor.clocks.offsets == {"b": pytest.approx(-2.2, abs=0.02)}


def test_posteriors_that_are_held_up_ever_longer_are_not_taken_for_another_clock():
    fuser, _ = fused({"a": by(0), "b": lambda time: -6 - 0.6 * time}, duration=4, delay=0.05)
    assert not fuser.monitor.clocks.offsets


def test_a_drift_is_followed():
    fuser, _ = fused({"a": by(0), "b": lambda time: 0.1 + 0.002 * time}, duration=45)
    assert fuser.monitor.clocks.offsets["b"] == pytest.approx(-0.19, abs=0.03)


def test_in_one_way_traffic_the_offset_is_applied_and_the_other_cause_is_named():
    fuser, _ = fused({"a": by(0), "b": by(-0.5)}, lane(-2, 10, np.random.default_rng(7)))
    assert fuser.monitor.clocks.offsets == {"b": pytest.approx(0.5, abs=0.02)}
    assert "its mount may have shifted" in fuser.monitor.clock_findings()["b"]


def recording(folder, **of_b):
    rays = {"beams": 1, "resolution": 0.3, "range": 45, "sweep_time": 0.1}
    lidars = [
        {"name": "a", "position": [-6, -8, 0.6], **rays},
        {"name": "b", "position": [6, 8, 0.6], **rays, **of_b},
    ]
    cars = [{"position": [x, -2], "speed": 9} for x in (-15, -34, -50)]
    cars += [{"position": [x, 2], "yaw": 180, "speed": 11} for x in (20, 42, 60)]
    scene = load_scene({"duration": 6, "lidars": lidars, "road_users": cars})
    record(scene, simulate(scene), folder / "bag")
    return folder / "bag"


def tracked(bag, *options, out="t.jsonl"):
    result = CliRunner().invoke(
        pmb, ["track", str(bag), "--out", out if out == "-" else str(bag.parent / out), *options]
    )
    assert result.exit_code == 0, result.output
    if out == "-":
        (bag.parent / "t.jsonl").write_text(result.stdout)
    return result.output, score(read_tracks(bag.parent / "t.jsonl"), read_truth(f"{bag}.truth.csv"))


@pytest.fixture(scope="module")
def right(tmp_path_factory):
    return tracked(recording(tmp_path_factory.mktemp("right"), yaw=180))


def test_with_right_clocks_pmb_track_says_nothing_of_them(right):
    assert "stamps" not in right[0] and "Warning" not in right[0]


@pytest.mark.parametrize(
    ("error", "options", "out", "left"),
    [
        (-0.3, [], "t.jsonl", 0.3),
        (0.4, [], "-", -0.4),
        (-0.3, ["--mode", "centralized"], "t.jsonl", 0.3),
        (-0.3, ["--config", "rig.yaml"], "t.jsonl", 0.2),
    ],
)
def test_pmb_track_applies_the_offset_from_the_first_scan(
    error, options, out, left, right, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rig.yaml").write_text("a: {ros__parameters: {}}\nb: {ros__parameters: {clock_offset: 0.1}}")
    said, scores = tracked(recording(tmp_path, yaw=180, clock_error=error), *options, out=out)
    assert float(re.search(r"b: (\S+) s is added to its stamps", said)[1]) == pytest.approx(left, abs=0.02)
    assert "Warning" not in said and not list(tmp_path.glob("*partial*"))
    assert scores.hota > right[1].hota - 0.02 and scores.centre_m < right[1].centre_m + 0.05


def test_a_run_that_fails_after_starting_over_keeps_its_first_attempt(tmp_path, monkeypatch):
    def stop(*_, **__):
        raise KeyboardInterrupt

    bag = recording(tmp_path, yaw=180, clock_error=-0.3)
    monkeypatch.setattr("pmb_tracking.cli.track_run.click", SimpleNamespace(echo=stop))  # as it says so
    assert CliRunner().invoke(pmb, ["track", str(bag), "--out", str(tmp_path / "t.jsonl")]).exit_code == 1
    (kept,) = tmp_path.glob("t.*")
    assert "partial" in kept.name and len(list(read_tracks(kept))) > 20


def test_a_tracker_whose_clock_is_ahead_gets_its_feedback_on_that_clock(tmp_path):
    steps = list(track_steps(read_scans(recording(tmp_path, yaw=180, clock_error=0.4))))
    truth = [frame for frame in read_truth(tmp_path / "bag.truth.csv") if frame.stamp > EPOCH + 5]
    assert steps[-1].check.monitor.clocks.offsets == {"b": pytest.approx(-0.4, abs=0.02)}
    late = score([step.tracks for step in steps if step.tracks], truth)
    assert late.false == 0 and late.centre_m < 0.2
