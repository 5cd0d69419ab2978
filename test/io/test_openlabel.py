"""OpenLABEL files, against ASAM's schema as a label tool's own library ships it."""

import json
from importlib.resources import files

import jsonschema
import numpy as np
import pytest
from kognic.openlabel.models import OpenLabelAnnotation
from made_up import STAMP, UTM, track
from scipy.spatial.transform import Rotation

from pmb_tracking import TrackList
from pmb_tracking.io.tracks.openlabel import openlabel_writer

SCHEMA = json.loads((files("kognic.openlabel.schemas") / "openlabel-1-0-0.json").read_text("utf-8"))
CAR, WALKER = track(object_class="car"), track(id=7, object_class="person", filled_in=True)


def write(path, *frames, world="map"):
    with openlabel_writer(path) as add:
        for number, tracks in enumerate(frames):
            add(TrackList(STAMP + number, world, "fused", tracks))


def checked(path):
    labels = json.loads(path.read_text())
    jsonschema.validate(labels, SCHEMA)
    OpenLabelAnnotation.model_validate(labels)
    return labels["openlabel"]


def test_cuboids_are_the_tracks_boxes_and_marked_as_a_model_s(tmp_path):
    write(path := tmp_path / "a.openlabel.json", [CAR, WALKER], [], [CAR], [CAR], world='a "map"')
    labels = checked(path)
    assert "Model-labelled" in labels["metadata"]["comment"] and "(model)" in labels["metadata"]["annotator"]
    stamps = [frame["frame_properties"]["timestamp"] for frame in labels["frames"].values()]
    assert stamps == [f"175000000{second}.100000" for second in range(4)]
    car = labels["objects"][str(CAR.id)]
    assert car["type"] == "car" and car["object_data"]["text"] == [{"name": "labelled_by", "val": "model"}]
    assert [tuple(each.values()) for each in car["frame_intervals"]] == [(0, 0), (2, 3)]
    (cuboid,) = labels["frames"]["0"]["objects"]["7"]["object_data"]["cuboid"]
    assert np.allclose(cuboid["val"][:3], [*UTM, 500.75], rtol=0) and cuboid["val"][7:] == [4, 2, 1.5]
    assert np.allclose(Rotation.from_quat(cuboid["val"][3:7]).apply([1, 0, 0]), [0, 1, 0], atol=1e-5)
    assert {"name": "filled_in", "val": True} in cuboid["attributes"]["boolean"]
    assert list(labels["coordinate_systems"]) == [cuboid["coordinate_system"]] == ['a "map"']


def test_a_file_with_no_frames_is_valid(tmp_path):
    write(tmp_path / "a.openlabel.json")
    assert checked(tmp_path / "a.openlabel.json")["objects"] == {}


def test_a_run_that_fails_leaves_a_valid_file(tmp_path):
    with pytest.raises(KeyboardInterrupt), openlabel_writer(tmp_path / "a.openlabel.json") as add:
        add(TrackList(STAMP, "map", "fused", [CAR]))
        raise KeyboardInterrupt
    (partial,) = tmp_path.iterdir()
    assert "partial" in partial.name and list(checked(partial)["objects"]) == [str(CAR.id)]
