"""Autoware's messages and vision_msgs, over DDS. Where those packages are absent, stand-ins serve."""

import json
import sys
import uuid
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from bench import with_stand_ins
from ros2_pmb.msg import Posterior
from rosgraph_msgs.msg import Clock

from pmb_tracking.core.obstacle import Solids
from pmb_tracking.core.poses import pose_from_euler
from pmb_tracking.io.messages import posterior_message
from pmb_tracking.io.messages.standard import time_message
from pmb_tracking.offline import track_steps
from pmb_tracking.offline.scans.scan_reader import read_scans
from pmb_tracking.tracking.extraction import extract_tracks
from ros2_pmb_common.transport import ros_message

OBJECTS, DETECTED, DETECTIONS = "/pmb/tracked_objects", "/pmb/detected_objects", "/pmb/detections"
UNKNOWN, CAR = 0, 1  # Autoware's labels
BOX, POLYGON = 0, 2
ECHO = sys.executable, str(Path(__file__).with_name("echo.py"))
TURN = 1.0  # rad; the road is turned, so that an object's frame differs from the world's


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
    crate = np.array([[30, 40, 0.3, 0.2, 0, 0, 0.5, 0, 0]], np.float32)
    posterior = replace(posterior, solids=(Solids(posterior.stamp, np.zeros(3), 0.0, crate),))

    fusion = system.run(
        "fusion", *with_stand_ins(sys.executable, "-m", "ros2_pmb_fusion", "--ros-args", *settings)
    )
    types = (
        "autoware_perception_msgs/msg/TrackedObjects",
        OBJECTS,
        "autoware_perception_msgs/msg/DetectedObjects",
        DETECTED,
        "vision_msgs/msg/Detection3DArray",
        DETECTIONS,
    )
    echo = system.run("echo", *with_stand_ins(*ECHO, *types))
    publisher = system.connect(Posterior, "/pmb/local")

    empty = replace(posterior, bernoullis=posterior.bernoullis[np.zeros(0, int)])

    def echoed():
        # An empty list that comes first must reach no stack: tracking has only just begun.
        if not (system.outputs or system.node.count_subscribers(OBJECTS)):
            return False
        publisher.publish(posterior_message(empty if len(system.outputs) < 10 else posterior, ros_message))
        system.spin(0.1)
        return system.outputs and system.outputs[-1].tracks and echo.popen.poll() == 0

    system.wait(echoed, "all three messages")
    assert "not installed" not in fusion.log()
    received, tracks = json.loads(echo.log().splitlines()[-1]), system.track_lists()[-1].tracks
    (*objects, obstacle), detections = received[OBJECTS]["objects"], received[DETECTIONS]["detections"]
    assert len(objects) == len(detections) == len(tracks) == count
    assert (obstacle["classification"][0]["label"], obstacle["shape"]["type"]) == (UNKNOWN, shape_type)
    np.testing.assert_allclose(xyz(obstacle["shape"]["dimensions"]), (0.6, 0.4, 0.5), atol=1e-6)
    detected = received[DETECTED]["objects"]
    assert [item["shape"]["type"] for item in detected] == [*[BOX] * count, POLYGON]
    for item, tracked in zip(detected, [*objects, obstacle]):
        assert item["kinematics"]["pose_with_covariance"] == tracked["kinematics"]["pose_with_covariance"]
    assert received[OBJECTS]["header"] == received[DETECTIONS]["header"] == detections[0]["header"]
    assert received[OBJECTS]["header"]["frame_id"] == "map"
    for item, detection, track in zip(objects, detections, tracks):
        assert_autoware_object(item, track, shape_type)
        # The same id gives the same UUID in every fusion node, for ever.
        expected = uuid.uuid5(uuid.uuid5(uuid.NAMESPACE_OID, "ros2_pmb"), str(track.id))
        assert bytes(item["object_id"]["uuid"]) == expected.bytes

        result = detection["results"][0]
        assert result["hypothesis"]["score"] == pytest.approx(
            track.existence * max(track.class_probabilities)
        )
        assert_pose(result["pose"], track)
        assert (detection["id"], result["hypothesis"]["class_id"]) == (str(track.id), "car")
        assert detection["bbox"]["center"] == result["pose"]["pose"]
        np.testing.assert_allclose(xyz(detection["bbox"]["size"]), (track.length, track.width, track.height))


def test_a_stack_gets_the_present_and_our_own_topic_the_scans_stamp(system, road):
    posterior = [step.local for step in track_steps(read_scans(road.bag, end=2), "independent")][-1]
    system.run(
        "fusion",
        *with_stand_ins(sys.executable, "-m", "ros2_pmb_fusion", "--ros-args", "-p", "use_sim_time:=true"),
    )
    clock, publisher = system.connect(Clock, "/clock"), system.connect(Posterior, "/pmb/local")
    now = Clock(clock=time_message(posterior.stamp + 0.25, ros_message))
    clock.publish(now)
    system.ready("fusion")
    types = [f"autoware_perception_msgs/msg/{name}Objects" for name in ("Tracked", "Detected")]
    echo = system.run("echo", *with_stand_ins(*ECHO, types[0], OBJECTS, types[1], DETECTED))

    def echoed():
        clock.publish(now)
        publisher.publish(posterior_message(posterior, ros_message))
        system.spin(0.1)
        return system.outputs and echo.popen.poll() == 0

    system.wait(echoed, "both messages")
    received, tracks = json.loads(echo.log().splitlines()[-1]), system.track_lists()[-1]
    assert tracks.stamp == posterior.stamp
    for topic, ahead in ((OBJECTS, 0.25), (DETECTED, 0.0)):
        stamp = received[topic]["header"]["stamp"]
        assert stamp["sec"] + stamp["nanosec"] / 1e9 == pytest.approx(tracks.stamp + ahead, abs=1e-5, rel=0)
        for item, track in zip(received[topic]["objects"], tracks.tracks):
            position = xyz(item["kinematics"]["pose_with_covariance"]["pose"]["position"])[:2]
            np.testing.assert_allclose(
                position, (track.x + ahead * track.vx, track.y + ahead * track.vy), atol=0.05
            )
