"""Many lidars along a road: each site fuses as it would alone, and each tracker gets only its share."""

from dataclasses import replace

import made_up
import numpy as np
import pytest

from benchmarks.fusion import corridor, on_the_wire
from pmb_tracking import Fuser, InputError, Tracker, VehicleModel, extract_tracks
from pmb_tracking.core.field_of_view import in_view
from pmb_tracking.fusion.shares import shares
from pmb_tracking.io.messages.definitions import serialize
from pmb_tracking.io.messages.feedback_shares import decode_feedback, feedback_messages
from pmb_tracking.io.messages.posteriors import decode_posterior
from pmb_tracking.sim import load_scene, simulate, street
from pmb_tracking.tracking.targets.model_registry import model_named


def last_round(lidars):
    return list(corridor(lidars, 1.0))[-1]


def fuse(posteriors):
    fuser = Fuser()
    for local in posteriors:
        fuser.add(local)
    return fuser.fuse()


def feedback(posteriors, rule="adaptive"):
    fused = fuse(posteriors)
    return list(map(serialize, feedback_messages(fused, shares(fused, posteriors, rule))))


def test_each_site_gives_the_tracks_that_it_gives_alone():
    posteriors = [replace(pmb, stamp=last_round(2)[0].stamp) for pmb in last_round(24)]
    posteriors = [pmb for index, pmb in enumerate(posteriors) if index % 4 < 2]  # sites that share no target
    together = {track.id: track for track in extract_tracks(fuse(posteriors)).tracks}
    alone = [t for i in range(0, 12, 2) for t in extract_tracks(fuse(posteriors[i : i + 2])).tracks]
    assert len(alone) == len(together) > 60
    for track in alone:
        np.testing.assert_allclose(together[track.id].polygon, track.polygon, atol=1e-6)


def test_a_share_does_not_grow_with_the_corridor_unless_the_rule_is_the_printed_one():
    short, long = (max(map(len, feedback(last_round(lidars)))) for lidars in (8, 60))
    assert long == pytest.approx(short, rel=0.01)
    assert max(map(len, feedback(last_round(60), "printed"))) > 20 * long


def test_a_share_comes_over_the_wire_as_it_was_cut():
    posteriors = last_round(6)
    fused = fuse(posteriors)
    for share, data in zip(shares(fused, posteriors, "adaptive"), feedback(posteriors)):
        sent, got = share.of(fused), decode_feedback(data)
        assert [view.sensor for view in got.views] == [view.sensor for view in sent.views]
        for name in ("id", "mean", "covariance", "classes", "outline_sums"):
            expected = getattr(sent.bernoullis, name)
            np.testing.assert_allclose(getattr(got.bernoullis, name), expected, rtol=1e-5, atol=1e-6)


def test_a_tracker_makes_the_same_of_its_share_as_of_the_whole():
    scene = street(12, lidars=3, beams=16, resolution=0.6, duration=1)
    for lidar, x in zip(scene["lidars"], (-60, -30, 70)):
        lidar |= {"position": [x, 0, 4], "range": 30}
    scans, results, sizes = [scan for scan, _ in simulate(load_scene(scene))], [], []
    for cuts in (False, True):
        trackers, fuser = {scan.sensor: Tracker(scan.sensor) for scan in scans}, Fuser()
        latest = {}
        for scan in scans:
            latest[scan.sensor] = trackers[scan.sensor].process(scan)
            fuser.add(latest[scan.sensor])
            fused = fuser.fuse()
            for name, share in zip(latest, shares(fused, list(latest.values()), "adaptive")):
                trackers[name].accept_feedback(share.of(fused) if cuts else fused)
                sizes.append(len(share.bernoullis))
        results.append(fused.bernoullis)
    assert 0 < max(sizes) < np.count_nonzero(results[0].road_user > 0)
    np.testing.assert_allclose(results[1].mean, results[0].mean, atol=1e-9)


def test_states_with_a_time_each_are_predicted_as_one_by_one():
    class Own(VehicleModel):
        def process_noise(self, dt):
            return super().process_noise(float(dt))

    targets, dt = made_up.posterior(bernoullis=5).bernoullis, np.array([0.1, 0.0, -0.03, 0.1, 0.7])
    for model in (model_named("vehicle"), Own()):
        mean, covariance = model.predict_each(targets.mean, targets.covariance, dt)
        for row, seconds in enumerate(dt.tolist()):
            expected = model.predict(targets.mean[[row]], targets.covariance[[row]], seconds)
            np.testing.assert_allclose(mean[row], expected[0][0], rtol=1e-12)
            np.testing.assert_allclose(covariance[row], expected[1][0], atol=1e-9)


def test_all_views_at_once_hold_what_each_holds():
    views = [made_up.posterior(seed).views[0] for seed in range(3)]
    views[1] = replace(views[1], origin=views[1].origin + 50, near=views[1].near[:7], far=views[1].far[:7])
    places = made_up.UTM + np.random.default_rng(0).uniform(-100, 100, (500, 2))
    expected = {(i, j) for i, view in enumerate(views) for j in np.flatnonzero(view.contains(places))}
    assert set(zip(*in_view(views, places))) == expected != set()


def test_spare_bytes_are_ignored_and_missing_ones_refused():
    local = last_round(2)[0]
    data = on_the_wire(local)
    np.testing.assert_allclose(
        decode_posterior(data + bytes(64)).bernoullis.classes, local.bernoullis.classes, 1e-6
    )
    for length in (0, 3, 40, len(data) // 2, len(data) - 8):
        with pytest.raises(InputError, match="cut short"):
            decode_posterior(data[:length])
