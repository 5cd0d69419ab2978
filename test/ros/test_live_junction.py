"""The main job, as a newcomer starts it: remaps and nothing else."""

import signal

import numpy as np
from bench import Recording, values
from rclpy.serialization import deserialize_message
from shapely.geometry import Polygon
from visualization_msgs.msg import Marker, MarkerArray

from pmb_tracking.core.headers import stamp_of
from pmb_tracking.io.messages.definitions import typestore

SCANNER = {"beams": 1, "fov": 270, "resolution": 0.25, "range": 80}
JUNCTION = {
    "base": "junction",
    "duration": 8,
    "ground": {},
    "lidars": [
        {"name": "a", "position": [-7.6, -8.6, 0.55], "yaw": 45, **SCANNER},
        {"name": "b", "position": [9, 9, 0.6], "yaw": -135, **SCANNER},
    ],
}


def outlines(array):
    for marker in array.markers:
        if marker.type == Marker.LINE_STRIP:
            assert marker.points[0] == marker.points[-1]
            origin = marker.pose.position
            yield Polygon([(origin.x + point.x, origin.y + point.y) for point in marker.points]).buffer(0)


def test_two_unnamed_trackers_and_fusion_outline_the_moving_vehicles(system, tmp_path):
    junction = Recording(JUNCTION, tmp_path)
    serialized = system.listen(MarkerArray, "/pmb/markers", raw=True)
    nodes = [system.start("fusion"), *(system.start("tracker", "-r", f"scan:=/{name}/scan") for name in "ab")]
    system.latch_mounts(junction)
    system.ready("fusion", "/a/scan", "/b/scan")
    system.play(junction.messages())
    system.wait(lambda: len(serialized) == len(system.outputs), "markers for every output")

    assert {posterior.source for posterior in system.posteriors} == {"a/scan", "b/scan"}
    scores = junction.score(system.track_lists())
    assert scores.wanted > 300
    assert scores.f1 >= 0.85

    arrays = (typestore().deserialize_cdr(data, "visualization_msgs/msg/MarkerArray") for data in serialized)
    drawn = {stamp_of(array.markers[0]): list(outlines(array)) for array in arrays}
    covered = [
        any(Polygon(item.polygon).intersection(shape).area > 0.3 * shape.area for shape in drawn[frame.stamp])
        for frame in junction.truth[10:]
        for item in frame.objects
        if item.speed > 2 and item.points >= 10 and item.kind != "cyclist"
    ]
    assert len(covered) > 200
    assert np.mean(covered) >= 0.85
    assert len(deserialize_message(serialized[-1], MarkerArray).markers) > len(system.outputs[-1].tracks)

    for name in "ab":
        report = values(system.status(f"/{name}/scan", lambda status: values(status)["used"] == "80"))
        assert (report["dropped"], report["world frame"]) == ("0", "map")
        assert int(report["feedback used"]) > 40
        assert float(report["latency (ms)"]) > 0
    system.status("fusion", lambda status: values(status)["sensors"] == "2" and status.level == status.OK)

    # Under `ros2 launch`, Ctrl-C reaches a node twice.
    nodes[0].popen.send_signal(signal.SIGINT)
    assert [nodes[0].stop(), nodes[1].stop(signal.SIGINT), nodes[2].stop(signal.SIGTERM)] == [0, 0, 0]
