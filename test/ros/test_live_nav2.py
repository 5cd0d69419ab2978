"""A robot in a closed loop: simulated lidar, real tracker and fusion over DDS, and a collision monitor."""

import signal
from contextlib import suppress
from dataclasses import replace

import made_up
import numpy as np
import pytest
from bench import RETRY
from collision_monitor import CollisionMonitor, points_of
from rclpy.serialization import deserialize_message
from ros2_pmb.msg import Posterior
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import PointCloud2

from pmb_tracking.core.headers import stamp_of
from pmb_tracking.io.messages import posterior_message
from pmb_tracking.io.messages.definitions import serialize
from pmb_tracking.io.messages.standard import cloud_message, tf_message, time_message
from pmb_tracking.sim import load_scene
from pmb_tracking.sim.scanning import sweep
from ros2_pmb_common.transport import ros_message, ros_type

PERIOD, DELAY = 0.1, 0.06  # s between scans, and from a scan's stamp until it is sent
SPEED, BRAKING, RADIUS = 1.5, 2.0, 0.3  # m/s, m/s^2 and m
LIDAR = {"position": [0, 0, 0.6], "beams": 32, "elevation": [-25, 20], "range": 25, "delay": 0}
PLANAR = {"position": [0, 0, 0.25], "beams": 1, "range": 25, "delay": 0}
HOUSES = [{"class": "wall", "from": [-10, y], "to": [30, y]} for y in (-9, 9)]


class Robot:
    """It always asks for full speed. The clock moves on only when the nodes have answered."""

    def __init__(self, system, fixtures=(), **scene):
        self.system, self.monitor = system, CollisionMonitor(system)
        self.scene = load_scene({"lidars": [LIDAR], "fixtures": [*HOUSES, *fixtures], **scene})
        self.x = self.speed = 0.0
        self.path, self.rng = [], np.random.default_rng(0)
        self.is_covered, self.is_tracked = False, True
        settings = ("-p", "use_sim_time:=true", "-p", "world_frame:=odom")
        system.start("fusion", *settings)
        self.tracker = system.start("tracker", *settings)
        self.clock = system.connect(Clock, "/clock")
        system.connect(ros_type("tf2_msgs/msg/TFMessage"), "/tf")
        system.connect(PointCloud2, "/points")
        system.ready("fusion", "tracker")

    def drive(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            now = self._scan()
            allowed = self.monitor.allowed(SPEED, self.x, now)
            self.speed += np.clip(allowed - self.speed, -BRAKING * PERIOD, BRAKING * PERIOD)
            self.path.append((self.x, self.speed))
            self.x += self.speed * PERIOD

    def _scan(self):
        (lidar,), system = self.scene.lidars, self.system
        lidar = replace(lidar, mount=lidar.mount + np.r_[self.x, np.zeros(5)])
        scan = sweep(self.scene, lidar, len(self.path), self.rng).scan
        points = scan.points
        if self.is_covered:
            points = 0.1 * points / np.linalg.norm(points, axis=1, keepdims=True)
        self.clock.publish(Clock(clock=time_message(scan.stamp + DELAY, ros_message)))
        if self.is_tracked:
            cloud = deserialize_message(serialize(cloud_message(scan.stamp, "lidar", points)), PointCloud2)
            tf = tf_message(scan.stamp, [("odom", "lidar", scan.pose)], ros_message)
            system.play([("/tf", tf), ("/points", cloud)], fused=not self.is_covered)
        clouds = self.monitor.clouds
        # Where none is due, one that went out all the same still has its chance to move the robot.
        is_due = self.is_tracked and not self.is_covered and clouds
        with suppress(TimeoutError):
            system.wait(
                lambda: clouds and stamp_of(clouds[-1]) >= scan.stamp,
                "a cloud",
                5 * RETRY if is_due else 0.05,
            )
        return scan.stamp + DELAY


@pytest.mark.parametrize(
    "thing",
    [
        {"road_users": [{"class": "child", "position": [7, 0]}]},
        {"road_users": [{"class": "box", "size": [0.4, 0.4, 0.3], "position": [7, 0.1]}]},
        {"road_users": [{"class": "child", "position": [7, 0]}], "lidars": [PLANAR]},
    ],
    ids=["child", "crate", "child in a scan plane"],
)
def test_it_stops_before_what_stands_in_its_way_and_stays(system, thing):
    robot = Robot(system, **thing)
    robot.drive(10)
    x, speed = np.array(robot.path).T
    assert speed.max() == SPEED and x[-1] - x[-20] < 0.05  # an approach zone inches up to a noisy outline
    assert 0.1 < 6.8 - x[-1] - RADIUS < 0.6


def test_it_gives_way_to_where_a_walker_will_be_and_drives_on(system):
    robot = Robot(
        system, road_users=[{"class": "pedestrian", "position": [6, -6.5], "yaw": 90, "speed": 1.3}]
    )
    robot.drive(8)
    x, speed = np.array(robot.path).T
    walker = -6.5 + 1.3 * PERIOD * np.arange(len(x))
    braking = np.argmax((np.diff(speed) < 0) & (x[1:] > 1))
    assert walker[braking] < -1.2 and speed[braking:].min() < 0.3
    assert np.hypot(x - 6, walker).min() > RADIUS + 0.4
    assert x[-1] > 7 and speed[-1] == SPEED


@pytest.mark.parametrize(
    "scene",
    [
        {"fixtures": [{"class": "roof", "position": [7, 0], "size": [3, 18, 2.0]}]},
        {"weather": {"precipitation": 0.02}},
    ],
    ids=["bridge", "snow"],
)
def test_it_does_not_slow_down_for_what_is_not_in_its_way(system, scene):
    robot = Robot(system, **scene)
    robot.drive(8)
    speed = np.array(robot.path)[:, 1]
    assert robot.x > 9 and (speed[speed.argmax() :] == SPEED).all()
    if "fixtures" in scene:
        seen = np.concatenate([points_of(cloud) for cloud in robot.monitor.clouds])
        assert ((np.abs(seen[:, :2] - (7, 0)) < 1.6).all(axis=1) & (seen[:, 2] > 1.6)).any()


def test_it_stops_while_the_lidar_is_covered_and_when_the_tracker_is_killed(system):
    robot = Robot(system)
    stopping = robot.monitor.timeout + PERIOD + SPEED / BRAKING + PERIOD
    robot.drive(2.5)
    assert robot.speed == SPEED
    robot.is_covered, count = True, len(robot.monitor.clouds)
    robot.drive(stopping)
    assert robot.speed == 0 and len(robot.monitor.clouds) == count
    robot.is_covered = False
    robot.monitor.clouds.clear()
    robot.drive(2.5)
    assert robot.speed == SPEED
    robot.tracker.stop(signal.SIGKILL)
    robot.is_tracked = False
    robot.drive(stopping)
    assert robot.speed == 0


def test_the_cloud_goes_out_empty_or_large_and_is_held_back_when_a_lidar_is_lost(system):
    clouds = CollisionMonitor(system).clouds
    system.start("fusion", "-p", "max_rate:=0")
    publisher, nothing = system.connect(Posterior, "/pmb/local"), made_up.posterior(bernoullis=0, poisson=0)
    (view,), (solids,) = nothing.views, nothing.solids
    stamps = iter(made_up.STAMP + 0.1 * np.arange(10_000))

    def send(boxes, is_covered=False):
        stamp = next(stamps)
        for name, seen in (("front", view.covered() if is_covered else view), ("rear", view)):
            views = (replace(seen, sensor=name, stamp=stamp),)
            local = replace(nothing, stamp=stamp, source=name, views=views)
            local = replace(local, solids=(replace(solids, stamp=stamp, boxes=boxes),))
            publisher.publish(posterior_message(local, ros_message))
        system.spin(0.1)
        return stamp

    system.wait(lambda: send(solids.boxes[:0]) and clouds, "an empty cloud")
    assert not len(points_of(clouds[-1]))
    many = np.tile(solids.boxes, (250, 1))
    system.wait(lambda: send(many) and clouds[-1].row_step > 2**20, "a large cloud")

    lost = send(many[:0], is_covered=True)
    feeding = (send(many[:0], is_covered=True) for _ in range(600))
    system.status("fusion", lambda status: "held back, as only 1 of 2 lidars see" in status.message, feeding)
    assert stamp_of(clouds[-1]) <= lost < stamp_of(system.outputs[-1])
