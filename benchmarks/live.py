"""The live system in real time: simulated lidars at 10 Hz, a tracker for each, and fusion, over DDS.

Run it on a quiet Linux computer with `scripts/with-ros python -m benchmarks.live`. This process plays the
lidars and reads the outputs, so it shares the cores with the nodes, as drivers and a vehicle stack would.
"""

import os
import re
import signal
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message
from ros2_pmb.msg import Posterior, TrackArray
from visualization_msgs.msg import MarkerArray

from benchmarks.fusion import corridor, on_the_wire
from benchmarks.measuring import fixed_lidar
from pmb_tracking.core.headers import stamp_of
from pmb_tracking.io.bags.reader import Bag
from pmb_tracking.io.messages import read_posterior
from pmb_tracking.io.messages.definitions import deserialize
from pmb_tracking.io.messages.feedback_shares import FEEDBACK
from pmb_tracking.io.source import LIDAR_TYPES, TF
from pmb_tracking.sim import EPOCH, Scene, load_scene, simulate
from pmb_tracking.sim.recording import record
from ros2_pmb_common import topics
from ros2_pmb_common.transport import OUTPUT_QOS, TF_STATIC_QOS, posterior_qos, ros_type
from scripts.local_system import KEEP_ALL, LocalSystem, Process

DEADLINE = 0.1  # s from a scan to the first tracks that hold it
STALL, RESUME, KILL = 4.0, 5.0, 9.0  # s into the scene, in the run with faults
FAULT_RUN = 13.0  # s
CORRIDOR, CORRIDOR_RUN = 100, 12.0  # lidars, and s


class Run:
    """One pass of the bag through freshly started nodes. Times are those of time.monotonic()."""

    def __init__(self, system: LocalSystem, bag: Bag) -> None:
        self.system = system
        self.sent: dict[tuple[str, float], float] = {}  # by lidar and stamp
        self.arrivals: list[float] = []  # on /pmb/tracks
        self.local = system.listen(Posterior, topics.LOCAL, raw=True)
        self.fused = system.listen(Posterior, topics.FUSED, raw=True)
        system.node.create_subscription(
            TrackArray, topics.TRACKS, lambda _: self.arrivals.append(time.monotonic()), KEEP_ALL, raw=True
        )
        # A node for each, as with real drivers. In one, the clouds that a dead tracker never reads would fill
        # the shared memory that the other's clouds need.
        self._publishers = {
            name: system.new_node(f"driver_{index}").create_publisher(
                ros_type(kind), name, TF_STATIC_QOS if kind == TF else OUTPUT_QOS
            )
            for index, (name, kind, _) in enumerate(bag.topics_of(*LIDAR_TYPES, TF))
        }
        self.records = [(item.time, item.topic, bytes(item.cdr())) for item in bag.records(self._publishers)]
        self.lidars = {topic.name: topic.name.split("/")[1] for topic in bag.topics_of(*LIDAR_TYPES)}
        self.nodes = {
            name: system.start("tracker", "-r", f"__node:={name}", "-r", f"points:={topic}")
            for topic, name in self.lidars.items()
        } | {"fusion": system.start("fusion")}
        reports = system.listen(DiagnosticArray, topics.DIAGNOSTICS)
        system.wait(
            lambda: len({report.status[0].name for report in reports}) == len(self.nodes), "the nodes"
        )

    def play(self, duration: float, events: Mapping[float, Callable[[], object]]) -> None:
        """Publish in real time, and call each event at its time into the scene."""
        pending, began = sorted(events), time.monotonic()
        for stamp, topic, data in self.records:
            if stamp - EPOCH > duration:
                break
            self.system.spin(began + stamp - EPOCH - time.monotonic())
            if pending and pending[0] <= stamp - EPOCH:
                events[pending.pop(0)]()
            if topic in self.lidars:
                self.sent[self.lidars[topic], round(stamp, 4)] = time.monotonic()
            self._publishers[topic].publish(data)
        self.system.spin(1.0)

    def latencies(self) -> dict[tuple[str, float], float]:
        """Seconds until the first tracks that hold each scan, or a later one of its lidar in its place."""
        latencies = dict.fromkeys(self.sent, np.inf)
        for data, arrival in zip(self.fused, self.arrivals, strict=True):  # fusion publishes them in pairs
            held = {
                view.sensor: view.stamp for view in read_posterior(deserialize_message(data, Posterior)).views
            }
            for (lidar, stamp), sent in self.sent.items():
                if stamp <= round(held.get(lidar, 0.0), 4):
                    latencies[lidar, stamp] = min(latencies[lidar, stamp], arrival - sent)
        return latencies


class Usage(NamedTuple):
    """What a process has used so far."""

    cpu: float  # s
    peak_memory: float  # MB

    @classmethod
    def of(cls, process: Process) -> "Usage":
        folder = Path("/proc", str(process.popen.pid))
        user, system = (folder / "stat").read_text().rpartition(")")[2].split()[11:13]
        (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", (folder / "status").read_text())
        return cls((int(user) + int(system)) / os.sysconf("SC_CLK_TCK"), int(kilobytes) * 1024 / 1e6)


def steady(run: Run, duration: float) -> None:
    """Drops, latency, load and bandwidth when nothing goes wrong."""
    before = {name: Usage.of(process) for name, process in run.nodes.items()}
    run.play(duration, {})
    usages = {name: Usage.of(process) for name, process in run.nodes.items()}
    latencies = np.array(list(run.latencies().values()))
    median, p99 = 1000 * np.percentile(latencies[np.isfinite(latencies)], [50, 99])
    print(f"  scans sent {len(run.sent)}, dropped {len(run.sent) - len(run.local)}")
    print(
        f"  scan to {topics.TRACKS}: median {median:.0f} ms, 99th percentile {p99:.0f} ms, "
        f"{np.mean(latencies <= DEADLINE):.1%} within {1000 * DEADLINE:.0f} ms"
    )
    for name, usage in usages.items():
        load = (usage.cpu - before[name].cpu) / duration
        print(f"  {name}: {load:.0%} of a core, peak memory {usage.peak_memory:.0f} MB")
    clouds = [data for _, topic, data in run.records if topic in run.lidars]
    for name, messages in (("clouds", clouds), (topics.LOCAL, run.local), (topics.FUSED, run.fused)):
        size, rate = np.mean([len(data) for data in messages]), len(messages) / duration
        print(f"  {name}: {size / 1e3:.1f} kB a message, {8e-6 * size * rate:.1f} Mbit/s in all")


def with_markers(run: Run, duration: float) -> None:
    """The same while a viewer listens."""
    run.system.listen(MarkerArray, topics.MARKERS, raw=True)
    steady(run, duration)


def faults(run: Run, duration: float) -> None:
    """One tracker is frozen for a second, and later killed."""
    lidar = next(iter(run.lidars.values()))
    send = run.nodes[lidar].popen.send_signal
    signals = {STALL: signal.SIGSTOP, RESUME: signal.SIGCONT, KILL: signal.SIGKILL}
    run.play(
        min(duration, FAULT_RUN), {at: lambda number=number: send(number) for at, number in signals.items()}
    )
    late = [
        stamp - EPOCH
        for (name, stamp), latency in run.latencies().items()
        if name == lidar and stamp - EPOCH < RESUME + 2 and latency > DEADLINE
    ]
    recovery = max(max(late, default=0.0) - RESUME, 0.0)
    print(f"  its last scan later than {1000 * DEADLINE:.0f} ms came {recovery:.1f} s after the stall")
    print(f"  longest gap on {topics.TRACKS}, through both faults: {np.diff(run.arrivals).max():.2f} s")


def many_lidars(system: LocalSystem, has_feedback: bool) -> None:
    """This process stands in for the trackers of a corridor, and reads the tracks."""
    rounds = [[(pmb, on_the_wire(pmb)) for pmb in sent] for sent in corridor(CORRIDOR, CORRIDOR_RUN)]
    fusion, trackers = system.start("fusion", "-p", "max_rate:=10.0"), system.new_node("trackers")
    posteriors = trackers.create_publisher(Posterior, topics.LOCAL, KEEP_ALL)
    for pmb, _ in rounds[0] if has_feedback else ():
        topic = topics.feedback(topics.FUSED, pmb.source)
        trackers.create_subscription(ros_type(FEEDBACK), topic, print, posterior_qos(1))  # never spun
    tracks = system.listen(TrackArray, topics.TRACKS, raw=True)
    system.wait(posteriors.get_subscription_count, "fusion")
    began, first = time.monotonic(), rounds[0][0][0].stamp
    for index, sent in enumerate(rounds):
        if index == len(rounds) // 3:  # by now DDS has found everyone
            since, before, start = time.monotonic(), Usage.of(fusion), sent[0][0].stamp
        for pmb, posterior in sent:
            system.spin(began + pmb.stamp - first - time.monotonic())
            posteriors.publish(posterior)
    seconds, usage = time.monotonic() - since, Usage.of(fusion)
    system.spin(2.0)
    outputs = sum(stamp_of(deserialize(data, "ros2_pmb/msg/TrackArray")) >= start for data in tracks)
    print(
        f"  played at {(pmb.stamp - start) / seconds:.0%} of real time, "
        f"{outputs / seconds:.1f} outputs a second, "
        f"{(usage.cpu - before.cpu) / seconds:.0%} of a core, peak memory {usage.peak_memory:.0f} MB"
    )


def unlocated_drive() -> Scene:
    """The shipped drive, whose 64-beam lidar must find its motion from its own scans."""
    scene = load_scene("drive")
    return replace(scene, lidars=tuple(replace(lidar, tf="none") for lidar in scene.lidars))


def main() -> None:
    """Print the figures of each run."""
    scenes = {"junction": load_scene("junction"), "drive": unlocated_drive()}
    scenes["dense"] = load_scene(fixed_lidar(128, 360 / 2048))
    with tempfile.TemporaryDirectory(prefix="ros2_pmb_") as folder:
        for name, scene in scenes.items():
            record(scene, simulate(scene), Path(folder, name))
        for title, name, measure in (
            ("Live, the junction's two 32-beam lidars at 10 Hz", "junction", steady),
            ("The same, with a subscriber to the markers", "junction", with_markers),
            ("A tracker stalls for 1 s, and later is killed", "junction", faults),
            ("A fixed 128-beam lidar with 2,048 columns", "dense", steady),
            ("A moving 64-beam lidar with no TF", "drive", steady),
        ):
            print(title, flush=True)
            with Bag(Path(folder, name)) as bag, LocalSystem(Path(folder, "logs")) as system:
                measure(Run(system, bag), scenes[name].duration)
        for has_feedback in (False, True):
            print(f"Fusion of {CORRIDOR} lidars at 10 Hz, with{'' if has_feedback else 'out'} feedback")
            with LocalSystem(Path(folder, "logs")) as system:
                many_lidars(system, has_feedback)


if __name__ == "__main__":
    main()
