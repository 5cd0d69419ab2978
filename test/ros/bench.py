"""A test bench: simulated lidars that feed real nodes, one scan at a time.

The next scan goes out only when the last has had its answer, so a busy computer makes a test slower, and
changes nothing else.
"""

import array

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message
from ros2_pmb.msg import Posterior, TrackArray
from sensor_msgs.msg import PointCloud2, PointField
from tf2_msgs.msg import TFMessage

from pmb_tracking.evaluation import read_truth, score
from pmb_tracking.io.bag import LIDAR_TYPES, TF, Bag
from pmb_tracking.io.messages import read_track_array
from pmb_tracking.lidar.headers import stamp_of
from pmb_tracking.sim import EPOCH, load_scene, simulate
from pmb_tracking.sim.recording import record, truth_path
from ros2_pmb_common.transport import TF_STATIC_QOS, ros_type
from scripts.local_system import LocalSystem

RELIABLE = QoSProfile(depth=20)
POSE = ("-p", "sensor_pose:=[0,0,2,0,0,0]")  # integers, where floats are declared


class Recording:
    """A simulated scene as a bag, as rclpy messages and as truth."""

    def __init__(self, scene, folder):
        scene, self.bag = load_scene(scene), folder / "bag"
        record(scene, simulate(scene), self.bag)
        self.truth = read_truth(truth_path(self.bag))
        with Bag(self.bag) as bag:
            self.types = {topic.name: ros_type(topic.type) for topic in bag.topics_of(*LIDAR_TYPES, TF)}
            self._records = [(r.time - EPOCH, r.topic, bytes(r.cdr())) for r in bag.records(self.types)]

    def messages(self, start=0.0, end=float("inf"), topic=None):
        """Topic and message of everything from `start` until `end` seconds into the scene."""
        return [
            (name, deserialize_message(data, self.types[name]))
            for time, name, data in self._records
            if start <= time + 1e-6 < end and topic in (None, name)
        ]

    def scans(self, topic, start=0.0, end=float("inf")):
        return [message for _, message in self.messages(start, end, topic)]

    def score(self, outputs, start=0.0, end=float("inf")):
        return score(outputs, [frame for frame in self.truth if start <= frame.stamp - EPOCH + 1e-6 < end])


class Bench(LocalSystem):
    def __enter__(self):
        super().__enter__()
        self.posteriors = self.listen(Posterior, "/pmb/local")
        self.outputs = self.listen(TrackArray, "/pmb/tracks")
        self._reports = self.listen(DiagnosticArray, "/diagnostics")
        self._publishers = {}
        return self

    def publisher(self, kind, topic, qos=RELIABLE):
        if topic not in self._publishers:
            qos = TF_STATIC_QOS if topic.endswith("tf_static") else qos
            self._publishers[topic] = self.node.create_publisher(kind, topic, qos)
        return self._publishers[topic]

    def connect(self, kind, topic, qos=RELIABLE):
        """A publisher that has a subscriber."""
        publisher = self.publisher(kind, topic, qos)
        self.wait(publisher.get_subscription_count, f"a subscriber to {topic}")
        return publisher

    def disconnect(self, topic):
        self.node.destroy_publisher(self._publishers.pop(topic))

    def latch_mounts(self, recording, topic="/tf_static"):
        self.publisher(TFMessage, topic).publish(recording.scans("/tf_static")[0])

    def tracker(self, name, *arguments):
        """The tracker of a scanner of the `road`."""
        return self.start("tracker", "-r", f"__node:={name}", "-r", f"scan:=/{name}/scan", *arguments)

    def ready(self, *names):
        """Wait for a fresh report from each node, by which time it has discovered the others."""
        self._reports.clear()
        for name in names:
            self.status(name)

    def status(self, name, holds=lambda status: True):
        """Wait for a status on /diagnostics of which `holds` is true. A tracker also goes by its topic."""
        key = "hardware_id" if name.startswith("/") else "name"

        def found():
            statuses = [status for report in self._reports for status in report.status]
            return [status for status in statuses if getattr(status, key) == name and holds(status)]

        self.wait(found, f"a status of {name}")
        return found()[-1]

    def step(self, topic, scan):
        """Publish a scan, and return the posterior that it brings."""
        seen = len(self.posteriors)
        self.connect(type(scan), topic).publish(scan)

        def answers():
            return [pmb for pmb in self.posteriors[seen:] if pmb.header.stamp == scan.header.stamp]

        self.wait(answers, f"the posterior of {topic} at {stamp_of(scan) - EPOCH:.2f} s")
        return answers()[0]

    def play(self, messages, fused=True):
        """Step through a recording's messages. With `fused`, each also waits for /pmb/tracks."""
        for topic, message in messages:
            if isinstance(message, TFMessage):
                self.publisher(TFMessage, topic).publish(message)
                continue
            self.step(topic, message)
            if fused:
                self.reach(self.outputs, stamp_of(message))

    def reach(self, messages, stamp):
        """Wait until the newest of `messages` has this stamp."""
        self.wait(lambda: messages and stamp_of(messages[-1]) == stamp, f"an output at {stamp - EPOCH:.2f} s")

    def track_lists(self):
        return [read_track_array(output) for output in self.outputs]


def values(status):
    return {item.key: item.value for item in status.values}


def ids(output):
    return sorted(track.id for track in output.tracks)


def ground_cloud(index, points, point_step=48):
    """Flat ground, in points as wide as an Ouster's."""
    data = np.zeros((points, point_step // 4), np.float32)
    data[:, :2] = np.random.default_rng(index).uniform(-30, 30, (points, 2))
    data[:, 2] = -2
    fields = [PointField(name=name, offset=4 * i, datatype=7, count=1) for i, name in enumerate("xyz")]
    cloud = PointCloud2(height=1, width=points, fields=fields, point_step=point_step, row_step=data.nbytes)
    cloud.data = array.array("B", data.tobytes())
    cloud.header.frame_id = "lidar"
    cloud.header.stamp.sec, cloud.header.stamp.nanosec = divmod(10**11 + index * 10**8, 10**9)
    return cloud
