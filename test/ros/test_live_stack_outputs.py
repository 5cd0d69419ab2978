"""Autoware's messages and vision_msgs, over DDS. Where those packages are absent, stand-ins serve."""

import json
import sys
import uuid
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from ros2_pmb.msg import Posterior

from pmb_tracking.extraction import extract_tracks
from pmb_tracking.ingest.poses import pose_from_euler
from pmb_tracking.io.bags.scans import read_scans
from pmb_tracking.io.messages import posterior_message
from pmb_tracking.offline import track_steps
from ros2_pmb_common.transport import ros_message
from scripts.environment import OUTPUT_STAND_INS

OBJECTS, DETECTIONS = "/pmb/tracked_objects", "/pmb/detections"
CAR, TRUCK, BUS, BICYCLE, PEDESTRIAN = 1, 2, 3, 6, 7  # Autoware's labels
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


def assert_autoware_object(item, track):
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
    assert (shape["type"], motion["orientation_availability"], motion["is_stationary"]) == (2, 2, False)
    labels, shares = zip(*((each["label"], each["probability"]) for each in item["classification"]))
    assert labels[0] == CAR and sorted(labels) == [CAR, TRUCK, BUS, BICYCLE, PEDESTRIAN]
    assert shares[0] > 0.8 and sum(shares) == pytest.approx(1, abs=1e-5)
    assert item["existence_probability"] == pytest.approx(track.existence)


def test_tracks_arrive_as_autoware_objects_and_as_detections(system, road):
    turned = (
        replace(s, pose=pose_from_euler(0, 0, 0, 0, 0, TURN) @ s.pose) for s in read_scans(road.bag, end=2)
    )
    posterior = [step.local for step in track_steps(turned, "independent")][-1]
    assert len(extract_tracks(posterior).tracks) == 3

    fusion = system.run("fusion", *with_stand_ins("-m", "ros2_pmb_fusion"))
    types = (
        "autoware_perception_msgs/msg/TrackedObjects",
        OBJECTS,
        "vision_msgs/msg/Detection3DArray",
        DETECTIONS,
    )
    echo = system.run("echo", *with_stand_ins(str(Path(__file__).with_name("echo.py")), *types))
    publisher = system.connect(Posterior, "/pmb/local")

    def echoed():
        publisher.publish(posterior_message(posterior, ros_message))
        system.spin(0.1)
        return system.outputs and echo.popen.poll() == 0

    system.wait(echoed, "both messages")
    assert "not installed" not in fusion.log()
    received, tracks = json.loads(echo.log().splitlines()[-1]), system.track_lists()[0].tracks
    objects, detections = received[OBJECTS]["objects"], received[DETECTIONS]["detections"]
    assert len(objects) == len(detections) == len(tracks) == 3
    assert received[OBJECTS]["header"] == received[DETECTIONS]["header"] == detections[0]["header"]
    assert received[OBJECTS]["header"]["frame_id"] == "map"
    for item, detection, track in zip(objects, detections, tracks):
        assert_autoware_object(item, track)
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
