"""A test bench: simulated lidars that feed real nodes, one scan at a time.

The next scan goes out only when the last has had its answer, so a busy computer makes a test slower, and
changes nothing else.
"""

import array
from collections import Counter
from contextlib import suppress

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import ListParameters
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message
from ros2_pmb.msg import Posterior, TrackArray
from sensor_msgs.msg import PointCloud2, PointField
from tf2_msgs.msg import TFMessage

from pmb_tracking.core.headers import stamp_of
from pmb_tracking.evaluation import read_truth, score
from pmb_tracking.io.bags.reader import Bag
from pmb_tracking.io.messages import read_track_array
from pmb_tracking.io.source import LIDAR_TYPES, TF
from pmb_tracking.sim import EPOCH, load_scene, simulate
from pmb_tracking.sim.recording import record, truth_path
from ros2_pmb_common.transport import TF_STATIC_QOS, ros_type
from scripts.environment import OUTPUT_STAND_INS
from scripts.local_system import PATIENCE, LocalSystem

RELIABLE = QoSProfile(depth=20)
RETRY = 2.0  # s after which a message over a link that has never carried one is taken for lost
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
    """`lost` counts, by lidar topic, the posteriors sent before DDS had linked tracker and fusion."""

    def __enter__(self):
        super().__enter__()
        self.posteriors = self.listen(Posterior, "/pmb/local")
        self.outputs = self.listen(TrackArray, "/pmb/tracks")
        self._reports = self.listen(DiagnosticArray, "/diagnostics")
        self._publishers = {}
        self._linked, self.lost = set(), Counter()
        return self

    def run(self, *arguments, **options):
        self._linked.clear()
        return super().run(*arguments, **options)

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
        """Wait until each node knows of all that the bench has opened so far, and has reported since.

        This says nothing of the links between the nodes, which may take seconds more.
        """
        for name in names:
            self.status(name)
            if not name.startswith("/"):
                self.call(ListParameters, f"/{name}/list_parameters")
        self._reports.clear()
        for name in names:
            self.status(name)

    def call(self, kind, service, **request):
        """A service's answer. DDS announces endpoints in order, so the node then knows all older ones too."""
        client = self.node.create_client(kind, service)
        self.wait(client.service_is_ready, service)
        calls = []
        for _ in range(round(PATIENCE / RETRY)):  # an answer is dropped if the node does not know us yet
            calls.append(client.call_async(kind.Request(**request)))
            with suppress(TimeoutError):
                self.wait(lambda: any(call.done() for call in calls), service, RETRY)
                return next(call.result() for call in calls if call.done())
        raise TimeoutError(f"{service} does not answer")

    def status(self, name, holds=lambda status: True, meanwhile=None):
        """Wait for a status on /diagnostics of which `holds` is true. A tracker also goes by its topic.

        `meanwhile` is a generator that feeds the node step by step, so that it does not report silence.
        """
        key = "hardware_id" if name.startswith("/") else "name"

        def found():
            statuses = [status for report in self._reports for status in report.status]
            return [status for status in statuses if getattr(status, key) == name and holds(status)]

        for _ in meanwhile or ():
            if found():
                break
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

    def play(self, messages, fused=True, outputs=None):
        """Step through messages. With `fused`, each waits for `outputs`, which default to /pmb/tracks."""
        for topic, message in messages:
            if isinstance(message, TFMessage):
                self.publisher(TFMessage, topic).publish(message)
                continue
            self.step(topic, message)
            if fused:
                self._reach_fusion(topic, self.outputs if outputs is None else outputs, stamp_of(message))

    def _reach_fusion(self, topic, outputs, stamp):
        """Posteriors are best-effort, so a new link may lose its first few. After that, each must arrive."""
        link = (topic, id(outputs))
        must_arrive = link in self._linked or self.lost[topic] * RETRY > PATIENCE / 4
        try:
            self.reach(outputs, stamp, PATIENCE if must_arrive else RETRY)
            self._linked.add(link)
        except TimeoutError:
            if must_arrive:
                raise
            self.lost[topic] += 1

    def reach(self, messages, stamp, patience=PATIENCE):
        """Wait until the newest of `messages` has this stamp."""
        what = f"an output at {stamp - EPOCH:.2f} s"
        self.wait(lambda: messages and stamp_of(messages[-1]) == stamp, what, patience)

    def track_lists(self):
        return [read_track_array(output) for output in self.outputs]


def with_stand_ins(*command):
    """The command, in an environment that has Autoware's messages and vision_msgs."""
    script = '[ ! -f "$0" ] || source "$0"; exec "$@"'
    return "bash", "-c", script, str(OUTPUT_STAND_INS / "local_setup.bash"), *command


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
