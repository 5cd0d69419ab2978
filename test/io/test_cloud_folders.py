"""Folders of clouds, as data sets and other programs write them."""

import sys
from datetime import datetime, timezone
from pathlib import Path

import laspy
import numpy as np
import pytest
from click.testing import CliRunner
from pypcd4 import Encoding, PointCloud
from recordings import EPOCH, cloud, pose, tf, write_ros2
from scipy.spatial.transform import Rotation

from pmb_tracking import InputError, Rig, read_scans, read_tracks
from pmb_tracking.cli.group import pmb
from pmb_tracking.sim import load_scene, simulate, street

AS_GIVEN = Rig().overridden({"find_pose": False})
POINTS = np.random.default_rng(0).normal((0, 0, -1), (15, 15, 0.7), (1680, 3)).astype(np.float32)
TO_CAMERA = np.array([[0, -1, 0, 0.1], [0, 0, -1, -0.1], [1, 0, 0, -0.3], [0, 0, 0, 1]])


def write(path, points, extra=1, form="binary"):
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".bin":
        others = np.c_[np.linspace(0, 1, len(points)), np.arange(len(points)) % 32, np.zeros(len(points))]
        np.c_[points, others[:, :extra]].astype("<f4").tofile(path)
    elif path.suffix.lower() == ".pcd":
        PointCloud.from_xyz_points(points).save(path, Encoding(form))
    elif path.suffix == ".ply":
        kind = {"binary": "binary_little_endian", "big": "binary_big_endian", "ascii": "ascii"}[form]
        fields = "".join(f"property float {axis}\n" for axis in "xyz")
        with path.open("wb") as file:
            file.write(f"ply\nformat {kind} 1.0\nelement vertex {len(points)}\n{fields}end_header\n".encode())
            np.savetxt(file, points) if form == "ascii" else points.astype(
                ">f4" if form == "big" else "<f4"
            ).tofile(file)
    else:
        data = laspy.create(point_format=1)
        data.header.scales = [2.0**-10] * 3
        data.x, data.y, data.z = points.T.astype(float)
        data.write(path)


def folder_of(folder, names, **options):
    """Each cloud is raised by its number, so that it can be told."""
    for number, name in enumerate(names):
        write(folder / name, POINTS + np.float32([0, 0, number]), **options)
    return folder


def read(folder, **options):
    scans = list(read_scans(folder, AS_GIVEN, **options))
    return [round(float(scan.points[0, 2] - POINTS[0, 2])) for scan in scans], [scan.stamp for scan in scans]


def run(*arguments, code=0):
    result = CliRunner().invoke(pmb, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    """A drive whose points every format holds exactly, and its tracks from bags with TF and without."""
    roof = {"carrier": "ego", "position": [1, 0, 1.9], "beams": 24, "resolution": 0.6, "elevation": [-22, 8]}
    scene = street(14, seed=3, duration=1.2)
    scene["road_users"].append(
        {"id": "ego", "class": "box", "size": [4, 1.4, 1.2], "position": [-10, 0], "speed": 9}
    )
    scans = [scan for scan, _ in simulate(load_scene(scene | {"lidars": [roof]}))]
    clouds = [(np.round(scan.points * 1024) / 1024).astype(np.float32) for scan in scans]
    folder, tracks = tmp_path_factory.mktemp("drive"), {}
    for has_poses in (True, False):
        messages = []
        for k, (scan, points) in enumerate(zip(scans, clouds)):
            messages += [("/tf", k / 10, tf(k / 10, ("map", "lidar", scan.pose)))] * has_poses
            messages.append(("/lidar/points", k / 10, cloud(k / 10, "lidar", points)))
        run("track", write_ros2(folder / str(has_poses), messages), "--out", folder / "t.jsonl")
        tracks[has_poses] = (folder / "t.jsonl").read_text()
    np.savetxt(folder / "poses.txt", [scan.pose[:3].ravel() for scan in scans])
    return clouds, folder / "poses.txt", tracks


@pytest.mark.parametrize(
    ("kind", "has_poses"), [("bin", False), *((kind, True) for kind in ("bin", "pcd", "ply", "las", "laz"))]
)
def test_a_folder_gives_the_tracks_of_a_bag(kind, has_poses, drive, tmp_path):
    clouds, poses, tracks = drive
    for k, points in enumerate(clouds):
        write(tmp_path / "clouds" / f"{EPOCH * 10**9 + k * 10**8}.{kind}", points)
    run("track", tmp_path / "clouds", "--out", tmp_path / "t.jsonl", *["--poses", poses] * has_poses)
    assert (tmp_path / "t.jsonl").read_text() == tracks[has_poses]
    assert len(list(read_tracks(tmp_path / "t.jsonl"))[-1].tracks) > 3


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        *(("bin", {"extra": extra}) for extra in (0, 1, 2, 3)),
        *(("PCD", {"form": form}) for form in ("ascii", "binary", "binary_compressed")),
        *(("ply", {"form": form}) for form in ("ascii", "big")),
    ],
)
def test_every_form_gives_the_same_points(kind, options, tmp_path):
    scans = list(read_scans(folder_of(tmp_path, [f"{k}.{kind}" for k in range(3)], **options), AS_GIVEN))
    np.testing.assert_allclose(scans[0].points, POINTS, atol=1e-5)


def test_names_that_count_are_in_natural_order_at_the_stated_rate(tmp_path):
    folder_of(tmp_path, ["scan1.bin", "scan2.bin", "Scan10.bin", "scan100.bin"])
    (tmp_path / "._scan1.bin").write_bytes(b"what macOS leaves")
    assert read(tmp_path) == ([0, 1, 2, 3], pytest.approx([0, 0.1, 0.2, 0.3]))
    assert read(tmp_path, rate=20)[1] == pytest.approx([0, 0.05, 0.1, 0.15])
    said = run("inspect", tmp_path)
    assert "10.0 Hz" in said and "taken to be 10 a second" in said


@pytest.mark.parametrize(
    "name",
    [
        lambda t: f"{t:.6f}",
        lambda t: f"{t:.3f}".rstrip("0").rstrip("."),
        lambda t: f"{int(t)}.{round(t % 1 * 1e3) * 10**6}",
        lambda t: f"frame{round(t * 20) % 100}_{round(t * 1e6)}",
        lambda t: f"{datetime.fromtimestamp(t, timezone.utc):%Y-%m-%d_%H-%M-%S}-{round(t % 1 * 1e3)}",
        lambda t: f"cloud_{round(t * 1e3)}",
        lambda t: f"n008__LIDAR_TOP__{round(t * 1e6)}.pcd",
        lambda t: f"{int(t)}_{round(t % 1 * 1e3) * 10**6}",
        lambda t: f"{int(t)}-{round(t % 1 * 1e3) * 10**6:09}",
        lambda t: datetime.fromtimestamp(t, timezone.utc).strftime("%Y-%m-%d-%H-%M-%S-%f"),
        lambda t: datetime.fromtimestamp(t, timezone.utc).strftime("os1_%Y%m%dT%H%M%S.%f"),
    ],
)
def test_times_come_from_the_names(name, tmp_path):
    times = [EPOCH + t for t in (0.9, 0.95, 1.0, 1.05, 1.1)]
    order, stamps = read(folder_of(tmp_path, [f"{name(time)}.bin" for time in times]))
    assert order == [0, 1, 2, 3, 4] and stamps == pytest.approx(times, abs=1e-5, rel=0)


@pytest.mark.parametrize("width", [1, 2])
def test_a_count_after_the_date_of_the_recording_is_no_time(width, tmp_path):
    folder_of(tmp_path, [f"2023-01-11-10-07-51_{k:0{width}}.bin" for k in range(12)])
    assert read(tmp_path) == (list(range(12)), pytest.approx(np.arange(12) / 10))


@pytest.mark.parametrize(
    "text", ["0\n100\n200", "0,0\n0,1\n0,2", "\n".join(f"1970-01-01T00:00:00.{k}+00:00" for k in range(3))]
)
def test_a_list_of_times_may_have_another_unit_or_form(text, tmp_path):
    (folder_of(tmp_path, ["0.bin", "1.bin", "2.bin"]) / "timestamps.txt").write_text(
        text.replace("1970", "2001")
    )
    assert np.diff(read(tmp_path)[1]) == pytest.approx([0.1, 0.1], abs=1e-6)


@pytest.mark.parametrize("times", [np.arange(5), np.arange(1, 6), (EPOCH + np.arange(5) / 10) * 1e9])
@pytest.mark.parametrize("rate", [None, 10])
def test_tum_poses_may_be_numbered_or_in_nanoseconds(times, rate, tmp_path):
    np.savetxt(tmp_path / "p.txt", [[time, k, 0, 0, 0, 0, 0, 1] for k, time in enumerate(times)])
    clouds = folder_of(tmp_path / "clouds", [f"{k}.bin" for k in range(5)])
    scans = list(read_scans(clouds, AS_GIVEN, rate=rate, poses=tmp_path / "p.txt"))
    assert [scan.pose[0, 3] for scan in scans] == pytest.approx(range(5), abs=1e-4)
    assert scans[-1].stamp - scans[0].stamp == pytest.approx(0.4, abs=1e-5)


def test_a_ply_file_may_have_comments_colours_doubles_and_faces(tmp_path):
    header = "ply;format ascii 1.0;comment a;element vertex 2;property double x;property float64 y;"
    header += "property float z;property uchar red;element face 1;"
    header += "property list uchar int vertex_indices;end_header;"
    for k in range(2):
        (tmp_path / f"{k}.ply").write_text((header + "1 2 3 255;4 5 6.5 0 ;3 0 1 1;").replace(";", "\r\n"))
    assert next(read_scans(tmp_path, AS_GIVEN)).points.tolist() == [[1, 2, 3], [4, 5, 6.5]]


def test_a_ply_file_of_pcl_has_no_faces_and_a_camera(tmp_path):
    for file in folder_of(tmp_path, ["0.ply", "1.ply"]).iterdir():
        more = b"element face 0\nelement camera 1\nproperty float view_px\nend_header"
        file.write_bytes(file.read_bytes().replace(b"end_header", more) + bytes(4))
    assert read(tmp_path)[0] == [0, 1]


@pytest.mark.parametrize("is_moved", [False, True])
def test_a_viewpoint_is_a_note_unless_the_points_have_been_moved_to_it(is_moved, tmp_path):
    for k in range(2):
        data = PointCloud.from_xyz_points(POINTS + np.float32([100 * is_moved, 0, k]))
        data.metadata.viewpoint = (100.0, 0, 0, 1, 0, 0, 0)
        data.save(tmp_path / f"{k}.pcd")
    assert ("around its VIEWPOINT" in run("inspect", tmp_path, code=int(is_moved))) == is_moved


@pytest.mark.parametrize("given", ["", "velodyne_points", "velodyne_points/data"])
def test_kitti_raw_data_has_its_dates_beside_the_clouds_and_may_lack_a_frame(given, tmp_path):
    folder_of(tmp_path / "velodyne_points/data", [f"{k:010}.bin" for k in (0, 1, 3)])
    text = "2011-09-26 13:02:25.951199337\r\n2011-09-26 13:02:26.054281661\r\n\r\n2011-09-26 13:02:26.260\r\n"
    (tmp_path / "velodyne_points/timestamps.txt").write_text(text, "utf-8-sig")
    assert np.array(read(tmp_path / given)[1]) - 1317042145 == pytest.approx([0.9512, 1.0543, 1.26], abs=1e-4)


def test_kitti_odometry_has_the_poses_of_its_camera(tmp_path):
    folder_of(tmp_path / "00/velodyne", [f"{k:06}.bin" for k in range(3)])
    (tmp_path / "00/times.txt").write_text("0.000000e+00\n1.036224e-01\n2.072e-01\n")
    true = [pose(x=1.2 * k, y=0.1 * k, yaw=0.02 * k) for k in range(3)]
    np.savetxt(tmp_path / "00.txt", [(TO_CAMERA @ x @ np.linalg.inv(TO_CAMERA))[:3].ravel() for x in true])
    with pytest.raises(InputError, match="as a camera's do; put KITTI's calib.txt"):
        read(tmp_path / "00", poses=tmp_path / "00.txt")
    (tmp_path / "00/calib.txt").write_text(f"P0: 1 2 3\nTr: {' '.join(map(str, TO_CAMERA[:3].ravel()))}\n")
    scans = list(read_scans(tmp_path / "00", AS_GIVEN, poses=tmp_path / "00.txt"))
    np.testing.assert_allclose([scan.pose for scan in scans], true, atol=1e-5)
    assert scans[1].stamp == pytest.approx(0.1036224)


def tum(path, times):
    rows = [[EPOCH + t, 5 * t, 0, 0, *Rotation.from_euler("z", t).as_quat()] for t in times]
    np.savetxt(path, rows, header="timestamp tx ty tz qx qy qz qw")
    return path


def test_tum_poses_are_interpolated_or_else_give_the_times(tmp_path):
    timed = folder_of(tmp_path / "timed", [f"{EPOCH + t:.2f}.bin" for t in (0.1, 0.2, 0.3)])
    scans = list(read_scans(timed, AS_GIVEN, poses=tum(tmp_path / "a.txt", [0, 0.25, 0.5, 0.75])))
    np.testing.assert_allclose(scans[1].pose, pose(1.0, yaw=0.2), atol=1e-5)
    counted = folder_of(tmp_path / "counted", ["a.bin", "b.bin", "c.bin"])
    assert np.array(read(counted, poses=tum(tmp_path / "b.txt", [0, 0.2, 0.4]))[1]) - EPOCH == pytest.approx(
        [0, 0.2, 0.4], abs=1e-5
    )


def test_the_times_of_points_are_kept(tmp_path):
    for k in range(3):
        rows = np.c_[POINTS, np.linspace(-0.1, 0, len(POINTS))]
        PointCloud.from_points(rows, ("x", "y", "z", "time"), [np.float32] * 4).save(tmp_path / f"{k}.pcd")
    assert next(read_scans(tmp_path, AS_GIVEN)).times[[0, -1]] == pytest.approx([-0.1, 0], abs=1e-6)


@pytest.mark.parametrize("kind", ["bin", "pcd", "ply", "las", "laz"])
def test_a_cloud_that_is_cut_off_is_dropped_and_named(kind, tmp_path, caplog):
    folder_of(tmp_path, [f"{k}.{kind}" for k in range(5)])
    cut = tmp_path / f"3.{kind}"
    cut.write_bytes(cut.read_bytes()[:5002])
    assert read(tmp_path)[0] == [0, 1, 2, 4] and f"1 scan dropped (malformed): {cut}" in caplog.text


def renamed(folder, *forms):
    for file in list(folder.iterdir()):
        file.unlink()
    return folder_of(folder, [f"{form.format(k=k)}.bin" for form in forms for k in range(4)])


def _float64(folder):
    for k in range(3):
        np.random.default_rng(k).normal(0, 20, (900, 4)).tofile(folder / f"{k}.bin")


@pytest.mark.parametrize(
    ("change", "options", "told"),
    [
        (_float64, "", "does not hold float32"),
        (
            lambda f: [(np.round(POINTS * 512) / 512).astype(float).tofile(x) for x in f.iterdir()],
            "",
            "float32",
        ),
        (lambda f: renamed(f, "lidar1_{k}", "lidar2_{k}"), "", "different series"),
        (lambda f: renamed(f, "front_17500000{k}00000", "rear_17500000{k}30000"), "", "different series"),
        (
            lambda f: write(renamed(f, "1750000000{k}00") / "1750000000100 (1).bin", POINTS),
            "",
            "(1).bin gives no time",
        ),
        (lambda f: (f / "timestamps.txt").write_text("0,1750\n1,1751\n2,1752"), "", "one time on each line"),
        (lambda f: write(f / "0.pcd", POINTS), "", "both .bin and .pcd"),
        (lambda f: folder_of(f, ["rear0.bin", "rear1.bin", "rear2.bin"]), "", "different series"),
        (lambda f: write(f / "0.bin", POINTS + 456_000), "", "in the lidar's own frame"),
        (lambda f: (f / "timestamps.txt").write_text("1\n2\n"), "", "2 times for 3 clouds"),
        (lambda f: (f / "timestamps.txt").write_text("0.1\nsoon\n0.3"), "", "line 2: 'soon' is neither"),
        (lambda f: (f / "timestamps.txt").write_text("0.1\n0.3\n0.2"), "", "line 3: the time is no later"),
        (lambda f: np.savetxt("p.txt", [np.eye(4)[:3].ravel()] * 2), "--poses p.txt", "2 poses for 3 clouds"),
        (lambda f: np.savetxt("p.txt", np.ones((3, 7))), "--poses p.txt", "line 1: 7 numbers"),
        (lambda f: np.savetxt("p.txt", np.ones((3, 12))), "--poses p.txt", "holds no rotation"),
        (lambda f: tum("p.txt", [0, 1]), "--poses p.txt", "but the clouds from 0.0 to 0.2 s"),
        (lambda f: None, "--poses none.txt", "cannot read none.txt"),
        (lambda f: None, "--rate 0", "the rate must be"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused_with_the_cause(change, options, told, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    change(folder_of(Path("clouds"), ["0.bin", "1.bin", "2.bin"]))
    (line,) = run("track", "clouds", "--out", "t.jsonl", *options.split(), code=1).splitlines()
    assert told in line and not list(Path().glob("t.*"))


def test_a_missing_library_is_named_with_its_command(tmp_path, monkeypatch):
    folder_of(tmp_path, ["0.pcd", "1.pcd"])
    monkeypatch.setitem(sys.modules, "pypcd4", None)
    with pytest.raises(InputError, match="python3 -m pip install pypcd4"):
        read(tmp_path)
