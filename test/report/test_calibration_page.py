"""The page of `pmb calibrate` in a real browser, for a lidar whose pose and clock are known to be off."""

from dataclasses import replace

import numpy as np
import pytest
from documented import CROSSING
from replay_samples import places_of

from pmb_tracking.calibration.pairing import Refusal
from pmb_tracking.io.sources.opening import open_source
from pmb_tracking.offline.rigs.from_scans import calibrate_scans
from pmb_tracking.report.calibration_page import calibration_page
from pmb_tracking.report.replay import SENSOR_COLOURS
from pmb_tracking.settings.rig import Rig
from pmb_tracking.sim import load_scene, simulate
from pmb_tracking.sim.recording import record

SCANNER = {"beams": 1, "resolution": 0.4, "range": 50}
WRONG = {"clock_error": 0.3, "calibration_error": {"y": 1.0, "yaw": 1.0}}
SCENE = {
    "duration": 6,
    "lidars": [
        {"name": "a", "position": [-9, -9, 0.5], **SCANNER},
        {"name": "b", "position": [8, 9, 0.5], "yaw": -130, **SCANNER, **WRONG},
    ],
    "road_users": CROSSING,
}


@pytest.fixture(scope="module")
def calibration(tmp_path_factory):
    scene, path = load_scene(SCENE), tmp_path_factory.mktemp("bags") / "bag"
    record(scene, simulate(scene), path)
    with open_source(path) as bag:
        return calibrate_scans(bag, Rig(), (), 0, 120)


@pytest.fixture
def show(browser, tmp_path):
    def open_page(calibration, title="bag", **window):
        (tmp_path / "page.html").write_text(calibration_page(title, calibration), "utf-8")
        browser.open(tmp_path / "page.html", **window)
        return browser

    return open_page


def test_it_tells_the_size_of_the_change_and_each_figure_before_and_after(show, calibration):
    page = show(calibration)
    facts = dict(zip(page.texts("#changes dt"), page.texts("#changes dd")))
    assert float(facts["Moved by"].removesuffix(" m")) == pytest.approx(1, abs=0.15)
    assert float(facts["Turned by"].removesuffix("°")) == pytest.approx(1, abs=0.3)
    assert float(facts["Clock"].removesuffix(" ms")) == pytest.approx(-300, abs=20)
    before, after = map(float, facts["Tracks apart"].removesuffix(" m").split(" → "))
    assert before > 1.5 and after < 0.3
    rows = [row.split("\t") for row in page.text("#figures table:last-child").splitlines()[1:]]
    assert rows[0][1:] == ["before", "after", "change"]
    table = np.array([[float(cell.split()[0]) for cell in row[1:]] for row in rows[1:]])
    np.testing.assert_allclose(table[:, 1] - table[:, 0], table[:, 2], atol=0.011)
    assert np.hypot(*(table[:2, 0] - (8, 9))) == pytest.approx(1, abs=0.01)
    assert (table[5, 0], table[6, 0]) == (-129, 0)


def test_both_maps_zoom_and_pan_together_and_show_the_lidar_before_and_after(show, calibration):
    page = show(calibration, width=1440, height=900)

    def lidar(side):
        """Where b's diamond is, in the world and in the window."""
        box = page.box(side)
        at = np.median(places_of(SENSOR_COLOURS[1], page.image(side)), axis=0) + (box["x"], box["y"])
        page.point(at.tolist())
        return np.array([float(x.split()[1]) for x in page.text(f"{side} ~ .place").split(",")]), at

    for switch in (3, 4):  # the clouds and the tracks
        drawn = [page.image(side).tobytes() for side in ("#before", "#after")]
        page.click(f"#switches label:nth-child({switch})")
        assert not {page.image(side).tobytes() for side in ("#before", "#after")} & set(drawn)
    fitted = page.texts(".scale")
    page.scroll(lidar("#after")[1].tolist(), -900)
    page.drag((300, 400), (280, 450))
    page.press("ArrowRight", shift=True)
    (before, _), (after, _) = lidar("#before"), lidar("#after")
    assert np.hypot(*(after - (8, 9))) < 0.2 and np.hypot(*(after - before)) == pytest.approx(1, abs=0.15)
    assert len(set(page.texts(".scale"))) == 1 and page.texts(".scale") != fitted
    page.press("F", shift=True)
    assert page.texts(".scale") == fitted


def test_a_refusal_with_no_traffic_opens_on_a_phone_and_names_stay_text(show, calibration):
    name = '</script><b id="bold">$data & "Straße"</b><!--'
    a, b = (replace(lidar, tracks=lidar.tracks[:0], clouds=None) for lidar in calibration.lidars)
    b = replace(b, name=name, found=Refusal.NOT_SHARED, pose=None, pose_before=None, was_placed=False)
    page = show(replace(calibration, lidars=[a, b]), name, width=390, height=844)
    assert all(name in page.text(place) for place in ("h1", ".refused", "#changes", "#legend", "#figures"))
    assert page.evaluate('document.getElementById("bold")') is None and page.box("#notice")["height"] == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
