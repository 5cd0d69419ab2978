"""The paper's scenario, and `pmb reproduce` from end to end."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from planar_scans import returns

from pmb_tracking.cli.group import pmb
from pmb_tracking.core.arrays import norm
from pmb_tracking.evaluation.paper import page, published, scenario
from pmb_tracking.evaluation.paper.metrics import Series
from pmb_tracking.evaluation.paper.rigs import OPEN_PLANE
from pmb_tracking.evaluation.paper.study import Study, Trial
from pmb_tracking.evaluation.paper.tables import tables


@pytest.fixture(scope="module")
def reproduced(tmp_path_factory):
    path = tmp_path_factory.mktemp("paper") / "results.md"
    path.write_text(f"Before\n\n{page.BEGIN}\nstale\n{page.END}\n\nAfter\n")
    result = CliRunner().invoke(pmb, ["reproduce", "--runs", "1", "--json", "--report", str(path)])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout), path


def test_the_printed_filter_has_a_column_of_its_own(reproduced):
    figures, path = reproduced
    assert list(figures["gospa"]) == ["paper", "vehicle", "printed"]
    assert figures["gospa"]["printed"].keys() == published.GOSPA.keys()
    assert figures["gospa"]["printed"]["fused"] < 10  # a vehicle missed in every step would give over 14
    assert "| Filter | Published | paper | vehicle | printed |" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize("model", ["paper", "vehicle"])
def test_fusion_beats_the_noisy_sensor_and_keeps_both_vehicles(reproduced, model):
    gospa = reproduced[0]["gospa"][model]
    assert gospa.keys() == published.GOSPA.keys()
    assert gospa["fused"] < min(gospa["independent_1"], 2.0)
    assert gospa["sensors_4"] < gospa["sensors_1"]


def test_the_vehicle_model_beats_every_published_gospa(reproduced):
    figures = reproduced[0]
    gospa = figures["gospa"]["vehicle"]
    assert all(gospa[name] < goal for name, goal in published.GOSPA.items())
    assert gospa["fused"] < min(0.3, gospa["independent_2"], 1.15 * gospa["centralized"])
    assert min(figures["iou"]["vehicle"]["fused"]) > 0.85
    assert figures["inside95"]["vehicle"]["fused"] > 0.9


def test_the_page_gets_tables_and_figures_and_keeps_its_text(reproduced):
    figures, path = reproduced
    text = path.read_text(encoding="utf-8")
    assert text.startswith("Before\n") and text.endswith("\nAfter\n") and "stale" not in text
    assert "| Fused | 1.12 |" in text and figures["standard_error"]["gospa"]["paper"]["fused"] is None
    images = list(path.parent.glob("images/*.png"))
    assert len(images) == 4 and all(f"(images/{image.name})" in text for image in images)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [("results.html", "mine", "end in .md"), ("results.md", page.BEGIN, "is missing")],
)
def test_a_page_that_cannot_be_written_is_refused_and_left_alone(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    result = CliRunner().invoke(pmb, ["reproduce", "--report", str(tmp_path / name)])
    assert result.exit_code == 1 and cause in result.output
    assert (tmp_path / name).read_text() == text


def test_tables_give_standard_errors_over_runs_and_mark_misses():
    def trial(model, run, gospa):
        by_vehicle = np.array([[0.9, np.nan], [0.7, 0.5]])
        series = Series(np.full(2, gospa), by_vehicle, by_vehicle, by_vehicle)
        return Trial(model, run, dict.fromkeys(published.GOSPA, series), {})

    study = Study(
        [trial("paper", 1, 3.0), trial("vehicle", 0, 0.2), trial("paper", 0, 1.0), trial("vehicle", 1, 0.4)]
        + [trial("printed", run, 5.0) for run in (0, 1)]
    )
    gospa, iou = tables(study)[:2]
    assert ["Fused", "1.12", "2.000 ± 1.000 (miss)", "0.300 ± 0.100", "5.000 ± 0.000 (miss)"] in gospa.rows
    assert ["Fused, vehicle 1", "0.72", *["0.800 ± 0.000"] * 3] in iou.rows
    assert ["Fused, vehicle 2", "0.75", *["0.500 ± 0.000 (miss)"] * 3] in iou.rows


@pytest.mark.parametrize("sensor", [*scenario.PAIR, *scenario.ROW], ids=lambda sensor: sensor.name)
def test_every_sensor_sees_both_vehicles_throughout(sensor):
    for step in range(scenario.STEPS):
        counts = np.bincount(scenario.exact_returns(sensor, step)[1])
        assert len(counts) == len(scenario.present(step)) and counts.min() >= OPEN_PLANE["cluster_points"]


def test_returns_lie_where_shapely_finds_them_and_carry_the_stated_noise():
    sensor, rng = scenario.PAIR[1], np.random.default_rng(0)  # its first ray points along x
    exact = returns(np.array(sensor.place), scenario.VEHICLES[0].corners(10))
    np.testing.assert_allclose(scenario.exact_returns(sensor, 10)[0], exact, atol=1e-6)
    scans = [sensor.measure(10, rng) for _ in range(400)]
    assert np.mean([len(scan) for scan in scans]) == pytest.approx(len(exact) + 2, abs=0.25)
    centroids = [scan[norm(scan - exact.mean(axis=0)) < 4].mean(axis=0) for scan in scans]
    np.testing.assert_allclose(np.cov(np.transpose(centroids)) * len(exact), 0.02 * np.eye(2), atol=0.005)
