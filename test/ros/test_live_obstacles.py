"""Obstacles travel from the trackers through fusion, and a lidar that is partly covered says so."""

import array

import numpy as np
from bench import POSE, Recording, ground_cloud
from diagnostic_msgs.msg import DiagnosticStatus
from ros2_pmb.msg import ObstacleArray
from sensor_msgs.msg import PointCloud2
from shapely.geometry import Point, Polygon

from pmb_tracking.core.headers import stamp_of
from pmb_tracking.io.messages import read_obstacle_array
from pmb_tracking.sim import load_scene, simulate

POLE = {"beams": 32, "fov": 120, "range": 25}
SCENE = {
    "duration": 1.5,
    "lidars": [
        {"name": "west", "position": [-20, -8, 3], "yaw": 90, **POLE},
        {"name": "east", "position": [20, -8, 3], "yaw": 90, **POLE},
    ],
    "road_users": [{"position": [-26, 4], "speed": 6}],
    "fixtures": [{"class": "cabinet", "position": [x, 0]} for x in (-16, 20)],
}


def test_one_list_holds_each_lidars_obstacles_and_no_track(system, tmp_path):
    recording, lists = Recording(SCENE, tmp_path), system.listen(ObstacleArray, "/pmb/obstacles")
    system.start("fusion")
    for name in ("west", "east"):
        system.start("tracker", "-r", f"points:=/{name}/points")
    system.latch_mounts(recording)
    system.ready("fusion", "/west/points", "/east/points")
    system.play(recording.messages())
    system.wait(lambda: lists and stamp_of(lists[-1]) == stamp_of(system.outputs[-1]), "the last obstacles")
    shapes = [Polygon(obstacle.polygon) for obstacle in read_obstacle_array(lists[-1])]
    (car,) = system.outputs[-1].tracks
    assert all(any(shape.distance(Point(x, 0)) < 0.4 for shape in shapes) for x in (-16, 20))
    assert not any(shape.distance(Point(car.position.x, car.position.y)) < 1.5 for shape in shapes)


def test_a_tracker_warns_of_the_bearings_that_it_has_lost(system):
    system.start("tracker", *POSE)
    system.connect(PointCloud2, "/points")
    system.ready("tracker")
    scan, _ = next(simulate(load_scene({"duration": 0.1, "lidars": [{"position": [0, 0, 2], "beams": 16}]})))

    def scans():
        for index in range(1000):
            points = scan.points[(scan.points[:, 1] < 0) | (index < 8)]
            cloud = ground_cloud(index, len(points), point_step=12)
            cloud.data = array.array("B", points.astype(np.float32).tobytes())
            yield system.step("/points", cloud)

    report = system.status("tracker", lambda status: "partly covered" in status.message, scans())
    assert report.level == DiagnosticStatus.WARN and "bearings 0 to " in report.message
