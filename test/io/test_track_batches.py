"""Any track file is told from a recording, and is read in batches."""

from pathlib import Path

import numpy as np
import pytest
from made_up import STAMP, track, track_list, with_obstacles
from recordings import cloud, passing_car, write_ros2

from pmb_tracking import Obstacle, read_tracks, write_tracks
from pmb_tracking.io.bags.writer import open_bag
from pmb_tracking.io.messages import encode_obstacles, encode_tracks
from pmb_tracking.io.tracks.reading import is_track_file, read_batches

RELEASE = Path(__file__).parents[1] / "releases" / "0.2.0"
OUTPUT = with_obstacles(track_list(track(object_class="van", filled_in=True)))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def recorded(name, **others):
    with open_bag(Path(name)) as bag:
        bag.write_bytes("/pmb/tracks", STAMP, "ros2_pmb/msg/TrackArray", encode_tracks(OUTPUT))
        bag.write_bytes("/pmb/obstacles", STAMP, "ros2_pmb/msg/ObstacleArray", encode_obstacles(OUTPUT))
        for topic, message in others.items():
            bag.write(f"/pmb/{topic}", STAMP, message)
    return name


@pytest.mark.parametrize("name", ["t.jsonl", "t.txt", "t", "t.csv", "t.parquet", "t.mcap"])
def test_every_kind_gives_the_same_batch_and_builds_no_obstacle(name, monkeypatch):
    recorded(name) if name == "t.mcap" else write_tracks(name, [OUTPUT])
    assert is_track_file(name)
    monkeypatch.setattr(Obstacle, "__init__", None)
    (batch,) = read_batches(name)
    assert batch.outputs == [(pytest.approx(STAMP, abs=1e-6), "map", "fused", ())]
    row = (0, track().id, track().x, track().y, np.pi / 2, 0, 10, 4, 3, False, True)
    assert batch.rows.tolist() == [pytest.approx(row, abs=1e-4)]
    np.testing.assert_allclose(batch.outline(0), [[2, -1], [2, 1], [-2, 1], [-2, -1]], atol=1e-3)


def test_a_bag_of_an_earlier_release_gives_its_classes():
    (batch,) = read_batches(RELEASE / "tracks.mcap")
    assert is_track_file(RELEASE / "tracks.mcap") and set(batch.rows["object_class"]) == {0, 2}


def test_a_recording_of_scans_is_no_track_file_even_with_tracks():
    points = cloud(0.0, "map", np.ones((3, 3)))
    Path("clouds").mkdir()
    np.ones((3, 4), np.float32).tofile("clouds/0.bin")
    Path("drive.pcap").write_bytes(b"\xd4\xc3\xb2\xa1" + bytes(20))
    others = ["clouds", "clouds/0.bin", "drive.pcap", "nothing", RELEASE / "rig.yaml"]
    for path in (write_ros2("bag", passing_car(2)), recorded("both.mcap", points=points), *others):
        assert not is_track_file(path), path


def test_a_folder_of_tracks_and_the_fusion_nodes_own_cloud_is_a_track_file():
    Path("bag").mkdir()
    recorded("bag/t.mcap", obstacle_cloud=cloud(0.0, "map", np.ones((3, 3))))
    assert is_track_file("bag") and len(list(read_tracks("bag"))) == 1
