"""What a stack is sent, field by field. These need no ROS."""

from dataclasses import replace

import made_up
import numpy as np
import pytest
from made_up import STAMP, UTM
from scipy.spatial import cKDTree
from shapely.geometry import MultiPoint, Point, Polygon

from pmb_tracking import FusionSettings, track_scans
from pmb_tracking.core.obstacle import Obstacle
from pmb_tracking.core.poses import pose_from_euler
from pmb_tracking.core.track import CLASSES
from pmb_tracking.io.messages.definitions import deserialize, learn_types, serialize
from pmb_tracking.sim import load_scene, simulate
from ros2_pmb_fusion import autoware
from ros2_pmb_fusion.detections import detections_message
from ros2_pmb_fusion.obstacle_boxes import ObstacleIds, boxes_of
from ros2_pmb_fusion.obstacle_cloud import obstacle_points
from ros2_pmb_fusion.present import at_present
from scripts.environment import STAND_INS

UNKNOWN, CAR, BICYCLE, PEDESTRIAN = 0, 1, 6, 7  # Autoware's labels
BOX, POLYGON = 0, 2
SQUARE = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) / 2
LIDAR = np.array([[*UTM, 502.0]])


@pytest.fixture(autouse=True, scope="module")
def _types():
    for package in (autoware.PACKAGE, "vision_msgs"):
        learn_types(package, STAND_INS / package)


def sent(message):
    return deserialize(serialize(message), message.__msgtype__)


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


def to_world(motion):
    turn = motion.pose_with_covariance.pose.orientation
    return pose_from_euler(0, 0, 0, 0, 0, 2 * np.arctan2(turn.z, turn.w))[:3, :3]


def obstacle(x, y, size=(0.6, 0.4), bottom=0.1, top=0.5, yaw=0.0):
    turn = pose_from_euler(0, 0, 0, 0, 0, yaw)[:2, :2]
    return Obstacle(UTM + (x, y) + SQUARE * size @ turn.T, bottom, top, 500.0)


def tracked(tracks):
    boxes = boxes_of(tracks.obstacles, 2.25, 1.0)
    return sent(autoware.tracked_objects(tracks, boxes, ObstacleIds().of(boxes, STAMP, 1.0), "box")).objects


def test_each_field_is_one_that_autowares_planners_can_use():
    car, person, rider = (0.1, 0, 0.35, 0.15, 0, 0.4, 0), (0.9, 0.1, 0, 0, 0, 0, 0), (0.2, 0.8, 0, 0, 0, 0, 0)
    each = (
        made_up.track(class_probabilities=car),
        made_up.track(class_probabilities=car, vy=-2.0),
        made_up.track(class_probabilities=car, vy=-2.0, heading_known=False),
        made_up.track(class_probabilities=rider, vy=-2.0),
        made_up.track(class_probabilities=person, vx=1.5, vy=0.0),
        made_up.track(class_probabilities=(0.3, 0, 0, 0, 0, 0, 0.7)),
    )
    objects = tracked(
        made_up.track_list(*(replace(t, ax=0.5, ay=-2.0, acceleration_variance=0.3) for t in each))
    )
    assert [[(kind.label, kind.probability) for kind in item.classification] for item in objects] == [
        [(label, pytest.approx(share))]
        for label, share in (*[(CAR, 0.5)] * 3, (BICYCLE, 0.8), (PEDESTRIAN, 0.9), (UNKNOWN, 0.7))
    ]
    speeds = [xyz(item.kinematics.twist_with_covariance.twist.linear) for item in objects]
    np.testing.assert_allclose(speeds, np.outer([10, -2, 2, 2, 1.5, 10], [1, 0, 0]), atol=1e-9)
    for item in objects:
        turn, acceleration = to_world(item.kinematics), item.kinematics.acceleration_with_covariance
        np.testing.assert_allclose(turn @ xyz(acceleration.accel.linear), (0.5, -2, 0), atol=1e-9)
        assert acceleration.covariance[0] == 0.3
        footprint = np.array([xyz(point) for point in item.shape.footprint.points])
        np.testing.assert_allclose((footprint @ turn.T)[:, :2] + UTM, each[0].polygon, atol=1e-5, rtol=0)
        assert item.shape.type == BOX
        np.testing.assert_allclose(np.ptp(footprint, axis=0)[:2], xyz(item.shape.dimensions)[:2], atol=1e-5)


def test_what_a_vehicle_cannot_pass_under_is_an_unknown_object_that_stands_on_the_ground():
    arm, sign = obstacle(5, 0, (4, 0.1), 1.1, 1.2, yaw=0.5), obstacle(9, 0, bottom=4.0, top=5.0)
    in_a_scan_plane = obstacle(-5, 0, bottom=0.0, top=0.0)
    barrier, flat = tracked(replace(made_up.track_list(), obstacles=[arm, sign, in_a_scan_plane]))
    assert (barrier.classification[0].label, barrier.kinematics.is_stationary) == (UNKNOWN, True)
    position = xyz(barrier.kinematics.pose_with_covariance.pose.position)
    np.testing.assert_allclose(position - (*UTM, 500), (5, 0, 0.6), atol=1e-6)
    np.testing.assert_allclose(xyz(barrier.shape.dimensions), (4, 0.1, 1.2), atol=1e-6)
    assert abs(to_world(barrier.kinematics)[:2, 0] @ (np.cos(0.5), np.sin(0.5))) == pytest.approx(1)
    assert flat.shape.dimensions.z > 0.5 and bytes(flat.object_id.uuid) != bytes(barrier.object_id.uuid)


def test_autowares_tracker_gets_the_unknown_as_polygons_and_models_the_errors_itself():
    kinds = np.eye(len(CLASSES))[[CLASSES.index("car"), CLASSES.index("unknown")]]
    tracks = made_up.track_list(*(made_up.track(class_probabilities=tuple(kind)) for kind in kinds))
    car, other, crate = sent(autoware.detected_objects(tracks, boxes_of([obstacle(5, 0)], 2.25, 1.0))).objects
    assert [item.shape.type for item in (car, other, crate)] == [BOX, POLYGON, POLYGON]
    assert car.kinematics.has_twist and car.kinematics.twist_with_covariance.twist.linear.x == 10
    assert not any(item.kinematics.has_position_covariance for item in (car, other, crate))
    assert Polygon([xyz(point) for point in crate.shape.footprint.points]).area == pytest.approx(0.24, 1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_two_views_of_a_thing_are_one_box_and_nothing_solid_is_lost(seed):
    rng = np.random.default_rng(seed)
    things = [obstacle(*rng.uniform(0, 9, 2), rng.uniform(0.1, 2, 2), yaw=rng.normal()) for _ in range(60)]
    things += [replace(each, polygon=each.polygon + 0.05) for each in things]
    things.append(replace(things[0], polygon=things[0].polygon[:3] + 20))  # as the edge of a region cuts it
    boxes = boxes_of(things, 2.25, 1.0)
    assert len(boxes.yaw) < 75
    shapes = [
        Polygon(obstacle(*(centre - UTM), 2 * half + 1e-5, yaw=yaw).polygon)
        for centre, half, yaw in zip(boxes.centre, boxes.half, boxes.yaw)
    ]
    assert all(any(shape.contains(Polygon(each.polygon)) for shape in shapes) for each in things)


def test_a_crate_keeps_its_id_while_a_lidar_drives_past_and_a_van_hides_it():
    scene = {
        "duration": 5,
        "lidars": [{"position": [0, 0, 2], "carrier": "own", "beams": 32, "range": 40}],
        "road_users": [
            {"id": "own", "position": [-15, 0], "speed": 5},
            {"class": "van", "position": [22, 3], "yaw": 180, "speed": 9},
        ],
        "fixtures": [{"class": "cabinet", "position": [x, 6], "size": [0.8, 0.6, 0.7]} for x in (0, 2.5)],
    }
    ids, found, outputs = ObstacleIds(), {0: [], 2.5: []}, 0
    for tracks in track_scans(scan for scan, _ in simulate(load_scene(scene))):
        boxes, outputs = boxes_of(tracks.obstacles, 2.25, 1.0), outputs + 1
        given = ids.of(boxes, tracks.stamp, 1.0)
        assert len({bytes(each) for each in given}) == len(given)
        for x, seen in found.items():
            if near := {bytes(each) for each in given[np.hypot(*(boxes.centre - (x, 6)).T) < 0.8]}:
                seen.append(near)
    for seen in found.values():
        assert 30 < len(seen) < outputs - 2 and set.intersection(*seen)
    assert not found[0][-1] & found[2.5][-1]


def test_an_id_is_not_kept_for_ever_nor_given_to_a_thing_elsewhere():
    ids = ObstacleIds()
    looks = ((0, 0), (0.1, 3), (0.2, 0), (9, 0))
    a, b, c, d = (bytes(ids.of(boxes_of([obstacle(x, 0)], 2.25, 1.0), STAMP + t, 1.0)) for t, x in looks)
    assert a == c and len({a, b, d}) == 3


def test_the_best_result_of_a_detection_is_its_class():
    person = made_up.track(size_class="small", class_probabilities=(0.7, 0.08, 0.01, 0, 0, 0, 0.21))
    (detection,) = sent(detections_message(made_up.track_list(person))).detections
    assert [(each.hypothesis.class_id, each.hypothesis.score / 0.97) for each in detection.results] == [
        (name, pytest.approx(share))
        for name, share in (("person", 0.7), ("unknown", 0.21), ("two_wheeler", 0.08))
    ]


@pytest.mark.parametrize(("age", "ahead"), [(0.2, 0.2), (0.6, 0.5), (4e7, 0.0), (-STAMP, 0.0)])
def test_a_mover_is_predicted_to_the_present_within_the_bound_and_on_one_clock(age, ahead):
    mover, parked = made_up.track(yaw_rate=0.0), made_up.track(stationary=True, vy=0.0, yaw_rate=0.0)
    present = at_present(made_up.track_list(mover, parked), STAMP + age, FusionSettings(), 1.0)
    moved, same = present.tracks
    assert present.stamp - STAMP == pytest.approx(ahead, abs=1e-6) and same is parked
    np.testing.assert_allclose(moved.polygon - mover.polygon, [[0, 10 * ahead]] * 4, atol=1e-5)
    assert moved.y - mover.y == pytest.approx(10 * ahead, abs=1e-5)
    assert moved.covariance[1, 1] == pytest.approx(0.25 + 0.49 * ahead**2 + 4 * ahead**3 / 3, abs=1e-6)


def test_no_stamp_lies_in_the_future_where_it_would_outlast_a_readers_time_out():
    assert at_present(made_up.track_list(), STAMP - 37, FusionSettings(), 1.0).stamp == STAMP - 37


def test_the_cloud_has_a_point_in_every_cell_of_an_outline_at_a_height_that_tells_what_hangs():
    things = [obstacle(5, 0, yaw=0.4), obstacle(-9, 3, (5, 2), bottom=3.0, top=4.0), obstacle(0, 7, top=0.14)]
    points = obstacle_points(replace(made_up.track_list(), obstacles=things), LIDAR, 1.5, 1.0)
    for thing, height in zip(things, (0.2, 3.0, 0.14)):
        ring = Polygon(thing.polygon).exterior
        along = [ring.interpolate(share, normalized=True).coords[0] for share in np.linspace(0, 1, 500)]
        gap, nearest = cKDTree(points[:, :2]).query(along)
        assert gap.max() < 0.0251
        np.testing.assert_allclose(points[nearest, 2], 500 + height)
    assert obstacle_points(made_up.track_list(), LIDAR, 1.5, 1.0).shape == (0, 3)


@pytest.mark.parametrize("velocity", [(0, 6), (0, -3), (4, 4), (-2, 0.1)])
def test_no_robot_fits_into_the_way_of_a_mover_and_no_point_lies_off_it(velocity):
    mover = made_up.track(vx=velocity[0], vy=velocity[1])
    points = obstacle_points(made_up.track_list(mover), LIDAR, 1.5, 1.0)[:, :2]
    way = MultiPoint([*mover.polygon, *(mover.polygon + 1.5 * np.array(velocity))]).convex_hull
    assert way.buffer(1e-6).contains(MultiPoint(points))
    places = UTM + np.random.default_rng(0).uniform(-12, 12, (4000, 2))
    ahead = way.difference(Polygon(mover.polygon))
    inside = [place for place in places if ahead.contains(Point(place))]
    assert len(inside) > 40 and cKDTree(points).query(inside)[0].max() < 0.18


def test_a_planar_scanners_tracks_stay_in_its_plane():
    points = obstacle_points(made_up.track_list(made_up.track()), np.array([[*UTM, 500.0]]), 1.5, 1.0)
    assert set(points[:, 2]) == {500}
