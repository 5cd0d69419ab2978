"""Autoware's messages and vision_msgs, over DDS. Where those packages are absent, stand-ins serve."""

import json
import pickle
import subprocess
import sys
import uuid
from dataclasses import replace
from pathlib import Path

import made_up
import numpy as np
import pytest
from ros2_pmb.msg import Posterior

from pmb_tracking.core.poses import pose_from_euler
from pmb_tracking.io.messages import posterior_message
from pmb_tracking.offline import track_steps
from pmb_tracking.offline.scans.scan_reader import read_scans
from pmb_tracking.tracking.extraction import extract_tracks
from ros2_pmb_common.transport import ros_message
from scripts.environment import OUTPUT_STAND_INS

OBJECTS, DETECTIONS = "/pmb/tracked_objects", "/pmb/detections"
CAR, BICYCLE, PEDESTRIAN = 1, 6, 7  # Autoware's labels
BOX, POLYGON = 0, 2
TURN = 1.0  # rad; the road is turned, so that an object's frame differs from the world's


def with_stand_ins(*arguments):
    script = '[ ! -f "$0" ] || source "$0"; exec "$@"'
    return "bash", "-c", script, str(OUTPUT_STAND_INS / "local_setup.bash"), sys.executable, *arguments


def xyz(vector):
    return np.array([vector["x"], vector["y"], vector["z"]])


def assert_pose(with_covariance, track):
    pose, covariance = with_covariance["pose"], np.reshape(with_covariance["covariance"], (6, 6))
    np.testing.assert_allclose(xyz(pose["position"]), (track.x, track.y, track.z + track.height / 2))
    assert 2 * np.arctan2(pose["orientation"]["z"], pose["orientation"]["w"]) == pytest.approx(track.yaw)
    np.testing.assert_allclose(covariance[np.ix_([0, 1, 5], [0, 1, 5])], track.covariance[:3, :3])
    assert np.linalg.eigvalsh(covariance).min() > 0


def assert_autoware_object(item, track, shape_type):
    motion, shape = item["kinematics"], item["shape"]
    to_world = pose_from_euler(0, 0, 0, 0, 0, track.yaw)[:2, :2]
    assert_pose(motion["pose_with_covariance"], track)
    twist = motion["twist_with_covariance"]
    forward, left, _ = xyz(twist["twist"]["linear"])
    assert forward > 4
    np.testing.assert_allclose(to_world @ (forward, left), (track.vx, track.vy))
    covariance = np.reshape(twist["covariance"], (6, 6))[:2, :2]
    np.testing.assert_allclose(to_world @ covariance @ to_world.T, track.covariance[3:5, 3:5], atol=1e-9)
    footprint = np.array([xyz(point)[:2] for point in shape["footprint"]["points"]])
    np.testing.assert_allclose(footprint @ to_world.T + (track.x, track.y), track.polygon, atol=1e-5)
    np.testing.assert_allclose(xyz(shape["dimensions"]), (track.length, track.width, track.height))
    assert (shape["type"], motion["orientation_availability"], motion["is_stationary"]) == (
        shape_type,
        2,
        False,
    )
    (likeliest,) = item["classification"]
    assert likeliest["label"] == CAR and 0.8 < likeliest["probability"] <= 1
    assert item["existence_probability"] == pytest.approx(track.existence)


@pytest.mark.parametrize(
    ("settings", "shape_type", "count"),
    [
        ((), BOX, 3),
        (
            ("-p", "autoware_shape:=polygon", "-p", "leave_out_areas:=[[-20,-20],[0,-20],[0,-5],[-20,-5]]"),
            POLYGON,
            2,
        ),
    ],
)
def test_tracks_arrive_as_autoware_objects_and_as_detections(system, road, settings, shape_type, count):
    turned = (
        replace(s, pose=pose_from_euler(0, 0, 0, 0, 0, TURN) @ s.pose) for s in read_scans(road.bag, end=2)
    )
    posterior = [step.local for step in track_steps(turned, "independent")][-1]
    assert len(extract_tracks(posterior).tracks) == 3

    fusion = system.run("fusion", *with_stand_ins("-m", "ros2_pmb_fusion", "--ros-args", *settings))
    types = (
        "autoware_perception_msgs/msg/TrackedObjects",
        OBJECTS,
        "vision_msgs/msg/Detection3DArray",
        DETECTIONS,
    )
    echo = system.run("echo", *with_stand_ins(str(Path(__file__).with_name("echo.py")), *types))
    publisher = system.connect(Posterior, "/pmb/local")

    empty = replace(posterior, bernoullis=posterior.bernoullis[np.zeros(0, int)])

    def echoed():
        # An empty list that comes first must reach no stack: tracking has only just begun.
        if not (system.outputs or system.node.count_subscribers(OBJECTS)):
            return False
        publisher.publish(posterior_message(empty if len(system.outputs) < 10 else posterior, ros_message))
        system.spin(0.1)
        return system.outputs and system.outputs[-1].tracks and echo.popen.poll() == 0

    system.wait(echoed, "both messages")
    assert "not installed" not in fusion.log()
    received, tracks = json.loads(echo.log().splitlines()[-1]), system.track_lists()[-1].tracks
    objects, detections = received[OBJECTS]["objects"], received[DETECTIONS]["detections"]
    assert len(objects) == len(detections) == len(tracks) == count
    assert received[OBJECTS]["header"] == received[DETECTIONS]["header"] == detections[0]["header"]
    assert received[OBJECTS]["header"]["frame_id"] == "map"
    for item, detection, track in zip(objects, detections, tracks):
        assert_autoware_object(item, track, shape_type)
        # The same id gives the same UUID in every fusion node, for ever.
        expected = uuid.uuid5(uuid.uuid5(uuid.NAMESPACE_OID, "ros2_pmb"), str(track.id))
        assert bytes(item["object_id"]["uuid"]) == expected.bytes

        result, by_class = detection["results"]
        assert by_class["hypothesis"]["class_id"] == "car"
        assert 0.5 < by_class["hypothesis"]["score"] <= result["hypothesis"]["score"]
        assert_pose(result["pose"], track)
        assert (detection["id"], result["hypothesis"]["class_id"]) == (str(track.id), "car")
        assert detection["bbox"]["center"] == result["pose"]["pose"]
        np.testing.assert_allclose(xyz(detection["bbox"]["size"]), (track.length, track.width, track.height))


def test_each_field_is_one_that_autowares_planners_can_use():
    car, person, rider = (0.1, 0, 0.35, 0.15, 0, 0.4), (0.9, 0.1, 0, 0, 0, 0), (0.2, 0.8, 0, 0, 0, 0)
    tracks = made_up.track_list(
        made_up.track(class_probabilities=car),
        made_up.track(class_probabilities=car, vy=-2.0),
        made_up.track(class_probabilities=car, vy=-2.0, heading_known=False),
        made_up.track(class_probabilities=rider, vy=-2.0),
        made_up.track(class_probabilities=person, vx=1.5, vy=0.0),
    )
    command = with_stand_ins(str(Path(__file__).with_name("autoware_objects.py")))
    objects = json.loads(
        subprocess.run(command, input=pickle.dumps(tracks), capture_output=True, check=True).stdout
    )
    assert [item["classification"] for item in objects] == [
        [{"label": label, "probability": pytest.approx(share)}]
        for label, share in (*[(CAR, 0.5)] * 3, (BICYCLE, 0.8), (PEDESTRIAN, 0.9))
    ]
    motions = [item["kinematics"] for item in objects]
    speeds = [xyz(motion["twist_with_covariance"]["twist"]["linear"]) for motion in motions]
    np.testing.assert_allclose(speeds, np.outer([10, -2, 2, 2, 1.5], [1, 0, 0]), atol=1e-9)
    for item, motion in zip(objects, motions):
        turn = motion["pose_with_covariance"]["pose"]["orientation"]
        to_world = pose_from_euler(0, 0, 0, 0, 0, 2 * np.arctan2(turn["z"], turn["w"]))[:3, :3]
        acceleration = motion["acceleration_with_covariance"]
        np.testing.assert_allclose(to_world @ xyz(acceleration["accel"]["linear"]), (0.5, -2, 0), atol=1e-9)
        assert acceleration["covariance"][0] == 0.3
        footprint = np.array([xyz(point) for point in item["shape"]["footprint"]["points"]])
        np.testing.assert_allclose(
            (footprint @ to_world.T)[:, :2] + made_up.UTM, tracks.tracks[0].polygon, atol=1e-5, rtol=0
        )
        assert item["shape"]["type"] == BOX
        np.testing.assert_allclose(
            np.ptp(footprint, axis=0)[:2], xyz(item["shape"]["dimensions"])[:2], atol=1e-5
        )
