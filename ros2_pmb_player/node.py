"""The player node: a bag's messages, as they were serialised, at the pace of their recording."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from rclpy.duration import Duration
from rclpy.exceptions import InvalidTopicNameException
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock

from pmb_tracking.core.errors import InputError
from pmb_tracking.io.messages.standard import time_message
from pmb_tracking.io.source import LIDAR_TYPES, TF, Topic, is_static_tf
from pmb_tracking.io.sources.opening import open_source
from pmb_tracking.offline.scans.lidar_topics import lidar_topics
from pmb_tracking.settings.schema import Settings, setting
from ros2_pmb_common.node import PmbNode
from ros2_pmb_common.parameters import declare_settings
from ros2_pmb_common.transport import (
    OUTPUT_QOS,
    TF_QOS,
    TF_STATIC_QOS,
    make_room_for_clouds,
    ros_message,
    ros_type,
)

STEP = 0.02  # s; the longest sleep, and so the period of /clock
TIMER_PERIOD = 1e-4  # s; next to nothing, because each step does its own sleeping
STRAGGLERS = 5.0  # s from the first lidar's subscriber, after which the others' are no longer waited for
SETTLE = 0.5  # s for those subscribers to discover this node in turn
MAX_LATENESS = 0.2  # s; when the player is later than this it goes on from there, and sends no burst
DELIVERY = 2.0  # s that the last messages are given to arrive


@dataclass(frozen=True)
class PlayerSettings(Settings):
    """The player's parameters."""

    bag: str = setting(
        "", "", "A bag, a Velodyne .pcap file or a folder of clouds, as `pmb track` takes them."
    )
    scan_rate: float = setting(
        0.0, "Hz", "Of a folder of clouds that have no times; 0 stands for 10.", limits=(0.0, 1000.0)
    )
    poses: str = setting("", "", "A KITTI or TUM pose file, for a folder of clouds.")
    rate: float = setting(1.0, "", "Speed against real time.", limits=(0.01, 100.0))
    loop: bool = setting(False, "", "Whether to start again at the end.")


class PlayerNode(PmbNode):
    """Plays a bag once or for ever."""

    def __init__(self) -> None:
        make_room_for_clouds()  # or they crowd out the TF between them, and it comes seconds late
        super().__init__("player")
        self._settings = declare_settings(self, PlayerSettings)
        if not self._settings.bag:
            raise InputError("give a bag, as in: --ros-args -p bag:=my_bag")
        poses = Path(self._settings.poses).expanduser() if self._settings.poses else None
        self._bag = open_source(
            Path(self._settings.bag).expanduser(), self._settings.scan_rate or None, poses
        )
        self._lidars = lidar_topics(self._bag)
        self._outputs = {
            topic.name: self._advertise(topic) for topic in self._bag.topics_of(*LIDAR_TYPES, TF)
        }
        self._clock_output = self.create_publisher(Clock, "/clock", OUTPUT_QOS)
        pauses = self._script()
        self.every(TIMER_PERIOD, lambda: time.sleep(next(pauses, 0.0)))

    def _advertise(self, topic: Topic) -> Publisher:
        qos: QoSProfile = OUTPUT_QOS
        if topic.type == TF:
            qos = TF_STATIC_QOS if is_static_tf(topic.name) else TF_QOS
        try:
            return self.create_publisher(ros_type(topic.type), topic.name, qos)
        except InvalidTopicNameException:
            raise InputError(f"ROS 2 does not allow the topic name {topic.name!r}; use pmb track") from None

    def _script(self) -> Iterator[float]:
        """Do the whole job, and yield each pause in it, in seconds."""
        with self._bag:
            self.get_logger().info(f"waiting for a subscriber to {', '.join(self._lidars)}")
            yield from self._wait_for_subscribers()
            self.get_logger().info(f"playing {self._bag.end - self._bag.start:.1f} s of {self._bag.path}")
            yield from self._play()
            while self._settings.loop:
                yield STEP
                yield from self._play()
        for publisher in self._outputs.values():
            publisher.wait_for_all_acked(Duration(seconds=DELIVERY))
        self.finished = True

    def _wait_for_subscribers(self) -> Iterator[float]:
        deadline = math.inf
        while time.monotonic() < deadline:
            heard = [self._outputs[topic].get_subscription_count() for topic in self._lidars]
            if any(heard):
                deadline = min(deadline, time.monotonic() + (SETTLE if all(heard) else STRAGGLERS))
            yield STEP

    def _play(self) -> Iterator[float]:
        rate = self._settings.rate
        began = time.monotonic()
        for record in self._bag.records(self._outputs):
            due = max(record.time - self._bag.start, 0.0) / rate
            while (early := began + due - time.monotonic()) > STEP:
                self._publish_clock(record.time - early * rate)
                yield STEP
            yield max(early, 0.0)
            if early < -MAX_LATENESS:
                began -= early
            self._publish_clock(record.time)
            try:
                self._outputs[record.topic].publish(bytes(record.cdr()))
            except InputError as error:
                self.get_logger().warning(f"{error}, so it is left out", throttle_duration_sec=10.0)

    def _publish_clock(self, stamp: float) -> None:
        self._clock_output.publish(Clock(clock=time_message(stamp, ros_message)))
