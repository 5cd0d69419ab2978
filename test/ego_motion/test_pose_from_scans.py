"""What a lidar's own scans tell of its pose, from simulated bags whose TF leaves it open."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from recordings import EPOCH, cloud, laser_scan, pose, tf, write_ros2

from pmb_tracking import Rig, Scan, Tracker, TrackerSettings, track_scans
from pmb_tracking.core.movers import Movers
from pmb_tracking.core.poses import heading_of, inverse, moved, turn_angle
from pmb_tracking.core.scan import Sweep
from pmb_tracking.ego_motion import pose_from_scans, standstill
from pmb_tracking.ego_motion.landmarks import MOST_POINTS, sample
from pmb_tracking.ego_motion.levelling import find_floor
from pmb_tracking.ego_motion.view import View, view_of
from pmb_tracking.ingest.assembler import ScanAssembler
from pmb_tracking.ingest.tf_buffer import TransformBuffer
from pmb_tracking.io.bags.reader import Bag
from pmb_tracking.offline.scans.scan_reader import ScanReader
from pmb_tracking.sim import load_scene, simulate, street
from pmb_tracking.sim.recording import record

LIGHT = {"beams": 24, "resolution": 0.6, "elevation": [-22, 8], "tf": "none"}
EGO = {"id": "base_link", "class": "box", "size": [4, 1.4, 1.2], "position": [-10, 0], "speed": 9}
ROOF = {"name": "roof", "carrier": "base_link", "position": [1, 0, 1.9], **LIGHT}


def town(*lidars, duration=1.5, vehicles=14, ego=EGO):
    scene = street(vehicles, seed=3, duration=duration)
    scene["road_users"] += [ego] * any("carrier" in lidar for lidar in lidars)
    return scene | {"lidars": list(lidars)}


@pytest.fixture
def read(tmp_path):
    """The scans of a scene's bag or of messages, the scene, and what was found out."""

    def read(source, **settings):
        scene = load_scene(source) if isinstance(source, dict) else None
        if not (tmp_path / "bag").exists():
            record(scene, simulate(scene), tmp_path / "bag") if scene else write_ros2(
                tmp_path / "bag", source
            )
        with Bag(tmp_path / "bag") as bag:
            reader = ScanReader(bag, Rig().overridden(settings))
            return list(reader), scene, " | ".join(reader.findings())

    return read


def pose_errors(scans, scene, origin):
    lidars = {lidar.name: lidar for lidar in scene.lidars}
    steps = [inverse(origin @ s.pose) @ scene.lidar_pose(lidars[s.sensor], s.stamp - EPOCH) for s in scans]
    return max(np.linalg.norm(step[:3, 3]) for step in steps), np.degrees(max(map(turn_angle, steps)))


@pytest.mark.parametrize(("roll", "pitch"), [(0, 30), (90, 0), (180, 0), (-160, -10)])
def test_a_lidar_is_levelled_about_its_origin_and_keeps_its_heading(roll, pitch, read):
    mount = {"position": [0, 0, 4], "roll": roll, "pitch": pitch, "yaw": 40, **LIGHT, "elevation": [-25, 25]}
    scans, scene, found = read(town(mount, duration=0.3))
    assert pose_errors(scans, scene, pose(0, 0, 4, yaw=np.radians(40))) < (1e-9, 0.3)
    assert heading_of(scans[0].pose) == pytest.approx(0, abs=1e-9)
    assert "levelled by" in found and "4.0 m below" in found


def test_leaves_that_take_most_rays_do_not_hide_the_ground():
    scan, _ = next(simulate(load_scene(town({"position": [0, 0, 4], "pitch": 12, **LIGHT}))))
    leaves = np.random.default_rng(0).normal(0, 0.5, (4 * len(scan.points), 3))
    floor = find_floor(np.concatenate([scan.points, leaves]))
    assert floor.height == pytest.approx(4, abs=0.1) and floor.up @ scan.pose[2, :3] > np.cos(0.01)


def test_a_laden_truck_that_outvotes_the_scenery_for_a_moment_moves_no_pole():
    tilt = {"roll": 1.6, "pitch": 11.7, "yaw": 85.7, "elevation": [-30, 2], "resolution": 0.4}
    lidar = {"position": [55, -12.5, 4.45], "range": 50, "delay": 0.008, **tilt}
    scene = load_scene(street(20, seed=747, duration=30, lidars=3) | {"lidars": [lidar]})
    motion = standstill.StandstillDetector(may_drive=True, noise=0.05, scale=1.0)
    for scan, _ in islice(simulate(scene, seed=4), 80):
        motion.follow(View(scan.stamp, sample(scan.points, MOST_POINTS), None, False), scan.pose[:3, :3])
    assert not motion.drives


@pytest.mark.parametrize("slope", [0.0, 0.07])
def test_a_level_lidar_in_heavy_traffic_keeps_its_own_frame(slope, read):
    scene = town({"position": [0, 0, 2], **LIGHT}, duration=2.5, vehicles=60) | {
        "ground": {"cross_slope": slope}
    }
    scans, _, found = read(scene)
    assert all(np.array_equal(scan.pose, np.eye(4)) and scan.frame_id == "lidar_1" for scan in scans)
    assert found == "lidar_1: it stands still"


def test_a_lidar_beside_nothing_but_a_moving_queue_stands(read):
    queue = [{"class": "bus", "position": [x, y], "speed": 4} for x in range(-45, 40, 14) for y in (3, 6.5)]
    scans, _, _ = read({"duration": 1.5, "lidars": [{"position": [0, 0, 2], **LIGHT}], "road_users": queue})
    assert all(np.array_equal(scan.pose, np.eye(4)) for scan in scans)


@pytest.mark.parametrize("given", ["none", "all"])
def test_a_low_lidar_between_two_lanes_of_buses_stands(given, read, caplog):
    buses = [
        {"class": "bus", "position": [x + y, y], "speed": 5} for x in range(-53, 30, 17) for y in (-3.2, 3.2)
    ]
    lidar = {"position": [0, 0, 1.2], **LIGHT, "elevation": [-15, 15], "range": 40, "tf": given}
    scans, _, _ = read({"duration": 2, "lidars": [lidar], "road_users": buses})
    assert np.ptp([scan.pose[:2, 3] for scan in scans], axis=0).max() == 0
    assert "show that it moves" not in caplog.text


def test_the_returns_of_tracked_movers_have_no_vote():
    points = np.array([[10.0, 0, 1], [12.4, 0.5, 1], [10.0, 4, 1], [5.0, 0, 1]])
    car = Movers(0.0, *np.array([[[5.0, 0]], [[10, 0]], [[1, 0]], [[2.2, 0.9]]]))
    view = view_of(Sweep(0.5, "lidar", points, None, lambda: None), None, np.eye(4), car)
    assert np.array_equal(view.points, points[2:])


def test_scans_with_no_pose_are_tracked_as_those_of_a_bag_with_no_tf(read):
    placed, scene, _ = read(still_town(ROOF, duration=1.5, vehicles=40))
    bare = [Scan("roof", scan.stamp, scan.points) for scan, _ in simulate(scene)]
    ours, theirs = list(track_scans(bare)), list(track_scans(placed))
    assert len(ours[-1].tracks) > 2 and all(
        track.stationary for output in ours[5:] for track in output.tracks
    )
    assert movers(bare) == movers(placed) < 3
    places = [sorted((track.x, track.y) for track in outputs[-1].tracks) for outputs in (ours, theirs)]
    np.testing.assert_allclose(*places, atol=0.1)
    tracker = Tracker("roof")
    for scan in bare:
        tracker.process(scan)
    assert tracker.scan.pose[0, 3] == pytest.approx(9 * 1.4, abs=0.3)
    fixed = Tracker("roof", TrackerSettings(find_pose=False))
    assert [fixed.process(scan).views[0].origin[0] for scan in bare[:3]] == [0, 0, 0]


@pytest.mark.parametrize(
    "lidar", [{}, {"beams": 1, "position": [2.2, 0, 0.5], "resolution": 0.25, "fov": 240}]
)
def test_a_driving_lidar_is_followed_from_its_first_scan(lidar, read, caplog):
    lidar = {key: value for key, value in (ROOF | lidar).items() if key != "elevation" or not lidar}
    scans, scene, found = read(town(lidar, duration=1, ego=EGO | {"legs": [{"turn": 6, "radius": 90}]}))
    assert np.all(np.array(pose_errors(scans, scene, scene.lidar_pose(scene.lidars[0], 0))) < (0.25, 0.4))
    assert "it moves" in found and "registration" not in caplog.text


def test_a_lidar_that_pulls_away_is_followed(read):
    ego = EGO | {"speed": 0, "legs": [{"time": 1}, {"time": 3, "speed": 6}]}
    scans, scene, _ = read(town(ROOF, duration=3, ego=ego))
    assert np.array_equal(scans[9].pose, np.eye(4))
    assert pose_errors(scans, scene, scene.lidar_pose(scene.lidars[0], 0))[0] < 0.35


def test_lidars_on_one_vehicle_share_the_frame_where_its_root_started(read):
    rear = ROOF | {"name": "a_rear", "position": [-1.5, 0, 1.8], "yaw": 170, "tf": "mount", "delay": 0.0}
    scans, scene, _ = read(town(rear, ROOF | {"tf": "mount"}))
    assert {(scan.sensor, scan.frame_id) for scan in scans} == {
        ("a_rear", "base_link"),
        ("roof", "base_link"),
    }
    assert len(scans) == 30 and pose_errors(scans, scene, pose(-10))[0] < 0.2


def test_a_tunnel_gets_a_warning(read, caplog):
    walls = [{"class": "wall", "from": [-200, y], "to": [200, y], "height": 4} for y in (-5, 5)]
    read({"duration": 2, "lidars": [ROOF], "road_users": [EGO], "fixtures": walls, "ground": {"ceiling": 4}})
    assert "roof: registration cannot tell" in caplog.text and "give it odometry" in caplog.text


@pytest.mark.parametrize(
    ("settings", "told"), [({"world_frame": "roof"}, "show that it moves"), ({"find_pose": False}, "")]
)
def test_a_lidar_that_is_said_to_stand_is_left_standing(settings, told, read, caplog):
    scans, _, found = read(town(ROOF, duration=0.6), **settings)
    assert not found and told in caplog.text and all(np.array_equal(scan.pose, np.eye(4)) for scan in scans)


def test_without_the_library_the_command_to_install_it_is_told(read, caplog, monkeypatch):
    for module in (standstill, pose_from_scans):
        monkeypatch.setattr(module, "can_register", lambda: False)
    assert len(read(town(ROOF, duration=0.6))[0]) == 6
    assert "pip install 'small-gicp>=1.0.1'" in caplog.text


def still_town(lidar, **options):
    scene = town(lidar, **options)
    return scene | {
        "road_users": [user for user in scene["road_users"] if user is EGO or "speed" not in user]
    }


def movers(scans):
    return sum(not track.stationary for output in track_scans(scans) for track in output.tracks)


def test_a_swaying_pole_sets_nothing_moving(read):
    lidar = {"position": [0, 0, 5], **LIGHT, "beams": 32, "resolution": 0.4, "tf": "all", "sway": 0.5}
    scans, scene, found = read(still_town(lidar, duration=3, vehicles=40))
    steps = [scene.lidar_pose(scene.lidars[0], scan.stamp - EPOCH) @ inverse(scan.pose) for scan in scans]
    assert np.degrees(np.median([turn_angle(inverse(a) @ b) for a, b in zip(steps, steps[3:])])) < 0.1
    assert "it sways" in found
    assert movers(scans) < movers(replace(scan, pose=scans[0].pose) for scan in scans) / 10


def test_a_jump_of_the_map_moves_the_tracks_and_sets_nothing_moving(read):
    jump, messages = pose(1.6, 1.2, 0.3, yaw=0.04), []
    for scan, _ in simulate(load_scene(still_town(ROOF, duration=2.5, vehicles=40))):
        time = scan.stamp - EPOCH
        links = ("map", "odom", jump if time > 1.45 else pose()), ("odom", "roof", scan.pose)
        messages += [("/tf", time, tf(time, *links)), ("/points", time, cloud(time, "roof", scan.points))]
    scans = read(messages)[0]
    outputs = list(track_scans(scans))
    assert all(track.stationary for output in outputs for track in output.tracks)
    before, after = ({t.id: np.array([t.x, t.y, t.z]) for t in outputs[i].tracks} for i in (14, 15))
    assert len(before) > 2 and before.keys() <= after.keys()
    assert np.median([np.linalg.norm(moved(jump, before[i]) - after[i]) for i in before]) < 0.05
    assert movers(replace(scan, odom=None) for scan in scans) > 0


def test_a_looped_drive_starts_again_from_its_origin():
    drive = [scan for scan, _ in simulate(load_scene(town(ROOF, duration=1.2)))]
    clouds = [cloud(scan.stamp - EPOCH, "roof", scan.points) for scan in drive]
    assembler, placed = ScanAssembler("roof", TrackerSettings(), TransformBuffer()), []
    for message in clouds * 2:
        assembler.add(message)
        placed += assembler.take()
    (lap,) = (i for i, (_, reset) in enumerate(placed) if reset and placed[i - 1].scan.stamp > EPOCH + 1)
    assert placed[lap].scan.pose[0, 3] == 0
    assert placed[-1].scan.pose[0, 3] == pytest.approx(placed[lap - 1].scan.pose[0, 3], abs=1.0)
    assert placed[-1].scan.pose[0, 3] > 7


def test_the_rig_of_a_bag_lets_a_node_track_a_lidar_that_is_cut_off_from_the_map(tmp_path):
    elsewhere = tf(0, ("map", "base_link", pose()))
    write_ros2(
        tmp_path / "bag", [("/tf_static", 0, elsewhere), ("/points", 0, cloud(0, "laser", [[5, 0, 1]]))]
    )
    with Bag(tmp_path / "bag") as bag:
        settings = ScanReader(bag).rig.tracker("points")
    transforms = TransformBuffer()
    transforms.add(elsewhere, static=True)
    assembler = ScanAssembler("points", settings, transforms)
    assembler.add(cloud(0, "laser", [[5, 0, 1]]))
    assert [scan.frame_id for scan, _ in assembler.take(finish=True)] == ["laser"]


def test_a_scan_refuses_a_faulty_odom():
    with pytest.raises(ValueError, match="odom must be a finite"):
        Scan("lidar", 0.0, np.zeros((0, 3)), odom=np.eye(3))


RAYS = np.arange(360)
RANKS = {"forward": RAYS, "reversed": RAYS[::-1], "reversed_from_middle": (RAYS[::-1] + 180) % 360}


def weaving_robot(order):
    """A scanner in a round room of 4 m, off its middle, whose every ray has its own pose."""
    angles, messages = np.linspace(-np.pi, np.pi, 360, endpoint=False), []
    for time in np.arange(-0.1, 3.2, 0.02):
        messages.append(("/tf", time, tf(time, ("odom", "laser", pose(2, yaw=0.7 * np.sin(2 * time))))))
    for time in np.arange(30) / 10:
        way = angles + 0.7 * np.sin(2 * (time + RANKS[order] / 3600))
        ranges = np.sqrt(16 - (2 * np.sin(way)) ** 2) - 2 * np.cos(way)
        messages.append(("/scan", time, laser_scan(time, "laser", ranges, time_increment=1 / 3600)))
    return sorted(messages, key=lambda message: message[1])


@pytest.mark.parametrize(
    ("order", "setting", "first_right"),
    [
        ("reversed", "auto", 15),
        ("forward", "auto", 0),
        ("reversed", "reversed", 0),
        ("reversed_from_middle", "auto", 15),
        ("reversed_from_middle", "reversed_from_middle", 0),
    ],
)
def test_the_order_of_the_rays_is_found_or_set(order, setting, first_right, read):
    scans, _, found = read(weaving_robot(order), ray_order=setting)
    for scan in scans[first_right:]:
        assert np.abs(np.linalg.norm(moved(scan.pose, scan.points), axis=1) - 4).max() < 0.02
    assert (f"ray_order: {order})" in found) == bool(first_right)


def ring(frame, radius, centre=0.0):
    angles = np.linspace(0, 6, 100)
    points = np.c_[centre + radius * np.cos(angles), radius * np.sin(angles), np.ones(100)]
    return [("/points", time, cloud(time, frame, points)) for time in (0, 0.1, 0.2)]


def test_millimetres_are_mended_and_named(read, caplog):
    scans = read(ring("lidar", 12_000))[0]
    assert np.linalg.norm(scans[0].points, axis=1) == pytest.approx(12) and "millimetres" in caplog.text


def test_a_registered_cloud_is_named_and_not_taken_for_millimetres(read, caplog):
    assert read(ring("map", 12, centre=500_000))[0][0].points[:, 0].min() > 400_000
    assert "If they are registered there" in caplog.text and "millimetres" not in caplog.text


def test_live_trackers_on_one_vehicle_take_the_world_of_the_first_by_name():
    lidars = [
        ROOF | {"name": name, "delay": delay, "tf": "mount"} for name, delay in (("b", 0.0), ("a", 0.05))
    ]
    scene, transforms, scans = load_scene(town(*lidars, duration=2.5)), TransformBuffer(), []
    transforms.add(tf(0, *(("base_link", x.name, x.published_mount()) for x in scene.lidars)), static=True)
    assemblers = {name: ScanAssembler(name, TrackerSettings(), transforms) for name in "ab"}
    for scan, _ in simulate(scene):
        assemblers[scan.sensor].add(cloud(scan.stamp - EPOCH, scan.sensor, scan.points))
        for assembler in assemblers.values():
            for placed, _ in assembler.take():
                scans.append(placed)
                if link := assembler.placer.link:
                    transforms.add(tf(placed.stamp - EPOCH, (link[0], placed.frame_id, inverse(link[1]))))
    assert {(scan.sensor, scan.frame_id) for scan in scans[-20:]} == {
        ("a", "pmb_start/a"),
        ("b", "pmb_start/a"),
    }
    assert pose_errors(scans[-20:], scene, pose(-10 + 9 * 0.05))[0] < 0.2
