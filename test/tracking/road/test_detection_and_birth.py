"""The detection probability is how often targets are detected, and births follow the undetected intensity."""

from dataclasses import replace

import numpy as np
import pytest
from street_runs import POLE

from pmb_tracking import Cells, TrackerSettings
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.perception.front_end import FrontEnd
from pmb_tracking.sim import load_scene, simulate, street
from pmb_tracking.tracking.pmb.estimate import existence
from pmb_tracking.tracking.pmb.pmb_filter import PmbFilter
from pmb_tracking.tracking.road.birth import give_birth
from pmb_tracking.tracking.road.road_scene import Road
from pmb_tracking.tracking.road.undetected import IN_VIEW, UNSEEN, Undetected
from pmb_tracking.tracking.targets.box_fit import fit_boxes
from pmb_tracking.tracking.targets.model_registry import model_named
from pmb_tracking.tracking.targets.shape_scores import ShapeScores


def test_the_detection_probability_matches_how_often_reported_tracks_are_detected():
    predicted, detected = [], []

    class Watched(Road):
        def detection_probability(self, observation, prior):
            chance, targets = super().detection_probability(observation, prior), prior.components
            rows = (existence(targets) > 0.9) & ~prior.is_poisson
            predicted.extend(chance[rows])
            self.ids = targets.local_id[rows]
            return chance

        def learn(self, cells, targets, cell):
            detected.extend(np.isin(self.ids, targets.local_id))
            super().learn(cells, targets, cell)

    for seed in (1, 2):
        scene = street(25, seed=seed, duration=5, beams=32, resolution=0.4, height=2.0, people=12, riders=4)
        settings = TrackerSettings()
        front_end = FrontEnd(settings)
        pmb = PmbFilter("lidar", Watched(model_named("vehicle"), settings))
        for scan, _ in simulate(load_scene(scene)):
            pmb.step(front_end.observe(scan))
    predicted, detected = np.array(predicted), np.array(detected)
    assert predicted.min() > 0
    # The lowest band is a few hidden targets over many scans, so its share scatters most.
    for low, high, slack in ((0.0, 0.6, 0.16), (0.6, 0.85, 0.12), (0.85, 1.0, 0.12)):
        rows = (predicted > low) & (predicted <= high)
        assert rows.sum() > 50
        assert detected[rows].mean() == pytest.approx(predicted[rows].mean(), abs=slack), (low, high)


def test_looking_thins_the_undetected_and_shadows_refill_them():
    undetected, places = Undetected(), np.array([[10.0, 0], [49.5, 0], [80, 0]])
    assert undetected.intensity(places, 0.0) == pytest.approx([UNSEEN] * 3)
    middles = []
    for stamp in np.arange(4) / 10:
        undetected.thin(FieldOfView("lidar", stamp, np.zeros(3), np.zeros(90), np.full(90, 50.0)))
        middle, edge, outside = undetected.intensity(places, stamp + 0.1)
        middles.append(middle)
    assert middles == sorted(middles, reverse=True) and middle == pytest.approx(IN_VIEW, rel=0.01)
    assert outside == pytest.approx(UNSEEN) and 2 * middle < edge < outside


def test_a_cell_is_likelier_a_new_road_user_where_nobody_has_looked():
    scene = load_scene({"duration": 0.01, "lidars": [POLE], "road_users": [{"position": [6, 4]}]})
    ((scan, _),) = simulate(scene)
    observation = FrontEnd(TrackerSettings()).observe(scan)
    cells = Cells.labelled(observation, observation.cluster)
    cells = cells[np.array([cells.sizes.argmax()])]
    doubtful = ShapeScores(np.zeros(1), np.zeros(1), np.zeros(1), np.zeros((1, 6)), np.zeros(1))
    cells, boxes = replace(cells, scored=doubtful), fit_boxes(cells, np.zeros(1), np.ones(1))
    unseen, watched = (
        give_birth(model_named("vehicle"), cells, boxes, np.array([intensity])).weight[0]
        for intensity in (UNSEEN, IN_VIEW / 4)
    )
    assert 0 < watched < unseen / 2
