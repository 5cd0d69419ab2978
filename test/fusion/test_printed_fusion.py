"""Fusion and feedback as printed, against the paper's formulas."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from pmb_tracking import PMB, Components, Fuser, FusionSettings, InputError, Tracker
from pmb_tracking.evaluation.paper import scenario
from pmb_tracking.evaluation.paper.rigs import rig_of
from pmb_tracking.fusion.kla import symmetric_divergence
from pmb_tracking.io.messages import posterior_message, read_posterior
from pmb_tracking.tracking.targets.model_registry import model_named

DIMENSION = model_named("printed").dimension


def components(weights, places, variance, **more):
    mean = np.zeros((len(weights), DIMENSION))
    mean[:, 0] = places
    return Components.of(weights, mean, np.tile(variance * np.eye(DIMENSION), (len(weights), 1, 1)), **more)


def posterior(source, existences, places, undetected=0.4):
    ids = np.arange(len(places)) + 10 * ord(source)
    return PMB(
        0.0,
        "map",
        source,
        "printed",
        1.0,
        components(existences, places, 1.0, id=ids),
        components([undetected], [0.0], 1.2),
        0.0,
        (),
    )


def fuse(*posteriors):
    fuser = Fuser(FusionSettings(fusion_rule="printed", scene="open_plane"))
    for local in posteriors:
        fuser.add(local)
    return fuser.fuse()


def agreement(apart, first=1.0, second=1.0):
    """C of two isotropic Gaussians with equal weights, which is their Bhattacharyya coefficient."""
    total = first + second
    return (2 * np.sqrt(first * second) / total) ** (DIMENSION / 2) * np.exp(-(apart**2) / 4 / total)


@pytest.mark.parametrize("seed", range(3))
def test_the_cost_is_the_mean_of_both_divergences(seed):
    rng = np.random.default_rng(seed)
    roots = rng.normal(size=(5, 4, 4))
    mean, covariance = rng.normal(size=(5, 4)), roots @ roots.swapaxes(1, 2) + np.eye(4)

    def divergence(i, j):
        inverse, offset = np.linalg.inv(covariance[j]), mean[j] - mean[i]
        ratio = inverse @ covariance[i]
        return (np.trace(ratio) + offset @ inverse @ offset - 4 - np.log(np.linalg.det(ratio))) / 2

    expected = [[(divergence(i, j) + divergence(j, i)) / 2 for j in (2, 3, 4)] for i in (0, 1)]
    found = symmetric_divergence((mean[:2], covariance[:2]), (mean[2:], covariance[2:]))
    np.testing.assert_allclose(found, expected)


def test_bernoullis_fuse_along_the_map_with_equal_weights_and_c():
    fused = fuse(posterior("a", [0.9, 0.8], [20, -20]), posterior("b", [0.6, 0.7], [-22, 21], undetected=0.1))
    present = agreement(np.array([1, 2])) * np.sqrt([0.9 * 0.7, 0.8 * 0.6])
    np.testing.assert_allclose(fused.bernoullis.mean[:, 0], [20.5, -21])
    np.testing.assert_allclose(fused.bernoullis.weight, present / (present + np.sqrt([0.1 * 0.3, 0.2 * 0.4])))
    assert fused.poisson.weight == pytest.approx([np.sqrt(0.4 * 0.1)])


def test_a_bernoulli_that_one_sensor_lacks_fuses_with_a_part_of_its_poisson_intensity():
    fused = fuse(posterior("a", [0.99], [1.0]), posterior("b", [], []))
    # K is 2: the first sensor has its Bernoulli and one Poisson part, and the second has two parts.
    present = agreement(1.0, 1.0, 1.2) * np.sqrt(0.99 * 0.2)
    assert fused.bernoullis.weight == pytest.approx([present / (present + np.sqrt(0.01))])
    assert fused.poisson.weight == pytest.approx([np.sqrt(0.4 * 0.2)])


def test_a_certain_target_stays_certain_and_one_that_c_erases_is_recycled():
    assert fuse(posterior("a", [1.0], [30]), posterior("b", [0.5], [45])).bernoullis.weight == [1.0]
    assert len(fuse(posterior("a", [0.999], [30]), posterior("b", [0.999], [45])).bernoullis) == 0


@pytest.mark.parametrize("places", list(permutations([[], [-30, 30], [31, -31]])))
def test_three_sensors_pair_the_same_targets_whichever_is_first(places):
    fused = fuse(*(posterior(name, [1.0] * len(own), own) for name, own in zip("abc", places)))
    np.testing.assert_allclose(np.sort(fused.bernoullis.mean[:, 0]), np.array([-61, 61]) / (2 + 1 / 1.2))


def test_what_the_printed_rule_cannot_fuse_is_refused():
    with pytest.raises(InputError, match="needs a Gaussian Poisson part"):
        fuse(replace(posterior("a", [], []), poisson=Components.empty(DIMENSION)))
    with pytest.raises(InputError, match="5,200 parts, and the limit is 5,000"):
        fuse(*(posterior(name, [1.0] * 1300, np.arange(1300)) for name in "ab"))


def test_the_fused_posterior_is_the_next_prior_but_for_the_rate():
    rig = rig_of("printed", scenario.PAIR)
    trackers = [Tracker(sensor.name, rig.tracker(sensor.name)) for sensor in scenario.PAIR]
    scans = [scenario.scans(sensor, 0) for sensor in scenario.PAIR]
    local = [tracker.process(own[0]) for tracker, own in zip(trackers, scans)]
    fused = read_posterior(
        posterior_message(fuse(*(read_posterior(posterior_message(pmb)) for pmb in local)))
    )
    for tracker, sensor, own in zip(trackers, scenario.PAIR, local):
        tracker.accept_feedback(fused)
        # A scan at the same stamp that looks away leaves the prior as it is.
        prior = tracker.process(replace(sensor, heading=sensor.heading + np.pi).scan(0, np.zeros((0, 2))))
        for name in ("weight", "mean", "covariance", "id"):
            np.testing.assert_allclose(getattr(prior.bernoullis, name), getattr(fused.bernoullis, name))
            np.testing.assert_allclose(getattr(prior.poisson, name), getattr(fused.poisson, name))
        assert prior.bernoullis.rate_shape == own.bernoullis.rate_shape
    assert local[0].bernoullis.rate_shape != local[1].bernoullis.rate_shape


def test_a_fusion_of_different_steps_is_no_prior():
    rig = rig_of("printed", scenario.PAIR)
    scans = [scenario.scans(sensor, 0) for sensor in scenario.PAIR]
    fed, alone, other = (Tracker(name, rig.tracker(name)) for name in ("sensor_1", "sensor_1", "sensor_2"))
    stale = other.process(scans[1][0])
    for scan in scans[0][:2]:
        local, _ = fed.process(scan), alone.process(scan)
    fed.accept_feedback(fuse(local, stale))
    np.testing.assert_array_equal(*(t.process(scans[0][2]).bernoullis.mean for t in (fed, alone)))
