"""The region of interest: its polygons, and that every output keeps to it."""

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image
from shapely.geometry import Point, Polygon

from pmb_tracking import FusionSettings, InputError, load_rig, read_tracks
from pmb_tracking.cli.group import pmb
from pmb_tracking.io.bags.reader import Bag
from pmb_tracking.io.messages.definitions import typestore
from pmb_tracking.sim import load_scene, simulate
from pmb_tracking.sim.recording import record

SQUARE = [[0, 0], [10, 0], [10, 10], [0, 10]]


@pytest.mark.parametrize("seed", range(5))
def test_a_ragged_polygon_holds_what_shapely_says_also_in_utm_coordinates(seed):
    rng, origin = np.random.default_rng(seed), (691_234.5, 5_334_567.5)
    angles = np.linspace(0, 2 * np.pi, 13)[:-1] * (-1) ** seed
    corners = origin + rng.uniform(1, 9, (12, 1)) * np.c_[np.cos(angles), np.sin(angles)]
    points = origin + rng.uniform(-9, 9, (300, 2))
    points[:12, 1] = corners[:, 1]
    inside = np.array([Polygon(corners).contains(Point(point)) for point in points])
    assert np.array_equal(FusionSettings(keep_areas=corners.tolist()).region.contains(points), inside)
    assert np.array_equal(FusionSettings(leave_out_areas=corners.tolist()).region.contains(points), ~inside)


def test_areas_to_keep_add_up_and_one_to_leave_out_wins():
    keep = str([SQUARE, [[20, 0], [30, 0], [30, 10], [20, 0]]])
    region = FusionSettings(keep_areas=keep, leave_out_areas="[[4, 4], [6, 4], [5, 6]]").region
    assert region.contains(np.array([[1, 1], [5, 5], [15, 1], [29, 1]])).tolist() == [
        True,
        False,
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("car park", "must be a polygon such as"),
        ("[0, 0, 9, 0, 9, 5]", "must be a polygon such as"),
        ("[[0, 0], [9, 0]]", "three or more"),
        ("[[0, 0, 0], [9, 0, 0], [9, 5, 0]]", "three or more"),
        ("[[0, 0], [9, 0], [9, .nan]]", "three or more"),
        ("[[0, 0], [9, 9], [9, 0], [0, 9]]", "crosses itself"),
        ("&a [*a]", "lists of numbers"),
        (str([[i, i * i] for i in range(5001)]), "limit of 5,000"),
    ],
    ids=lambda text: text[:20],
)
def test_a_faulty_polygon_is_refused_with_its_rig(text, told, tmp_path):
    (tmp_path / "rig.yaml").write_text(f"/**:\n  ros__parameters:\n    keep_areas: {text}\n")
    with pytest.raises(InputError, match=f"keep_areas.*{told}"):
        load_rig(tmp_path / "rig.yaml")


@pytest.mark.parametrize("mode", ["fused", "independent", "centralized"])
def test_a_car_is_reported_from_the_moment_it_leaves_the_car_park_and_the_area_is_drawn(
    mode, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    lidar = {"name": "pole", "position": [0, -10, 0.6], "beams": 1}
    scene = load_scene({"duration": 3, "lidars": [lidar], "road_users": [{"position": [-16, 0], "speed": 8}]})
    record(scene, simulate(scene), tmp_path / "bag")
    command = f"track bag --mode {mode} --out t.jsonl --out t.mcap --report t.png --set"
    result = CliRunner().invoke(
        pmb, [*command.split(), "leave_out_areas=[[-30, -5], [0, -5], [0, 5], [-30, 5]]"]
    )
    assert result.exit_code == 0, result.output
    first = next(output.tracks[0] for output in read_tracks("t.jsonl") if output.tracks)
    assert 0 < first.x < 0.9 and (first.vx, first.length) == pytest.approx((8, 4.5), abs=0.5)

    with Bag("t.mcap") as bag:
        markers = (
            next(bag.records([topic for topic in bag.topics if topic.endswith("markers")]))
            .message(typestore())
            .markers
        )
    (area,) = (marker for marker in markers if marker.ns == "region")
    drawn = {(point.x + area.pose.position.x, point.y + area.pose.position.y) for point in area.points}
    assert len(area.points) == 8 and drawn == {(-30, -5), (0, -5), (0, 5), (-30, 5)}
    assert np.all(np.asarray(Image.open("t.png")) == (0xEF, 0x44, 0x44), axis=2).sum() > 200
