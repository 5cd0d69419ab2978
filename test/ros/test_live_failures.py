"""Nodes that die or stall, a bag that loops, and a bad link."""

import signal

import numpy as np
from bench import ids, values
from ros2_pmb.msg import Feedback, Posterior, TrackArray
from sensor_msgs.msg import LaserScan

from pmb_tracking.core.headers import stamp_of
from pmb_tracking.sim import EPOCH

CARS = 3


def start_rig(system, road):
    nodes = {name: system.tracker(name) for name in ("west", "east")}
    nodes["fusion"] = system.start("fusion", "-p", "max_rate:=0")
    system.latch_mounts(road)
    system.ready(*nodes)
    return nodes


def test_a_killed_tracker_leaves_no_gap_and_rejoins_without_a_doubled_track(system, road):
    nodes = start_rig(system, road)
    system.play(road.messages(0, 2))
    before = ids(system.outputs[-1])
    assert len(before) == CARS

    nodes["east"].stop(signal.SIGKILL)
    system.play(road.messages(2, 4, "/west/scan"))
    silent = system.status("fusion: east", lambda status: "silent" in status.message)
    assert silent.level == silent.ERROR

    system.tracker("east")
    system.ready("east")
    system.play(road.messages(4, 6))
    assert np.diff([stamp_of(output) for output in system.outputs]).max() < 0.3
    assert max(len(output.tracks) for output in system.outputs) == CARS
    assert ids(system.outputs[-1]) == before
    system.status(
        "fusion: east", lambda status: int(values(status)["used"]) >= 40 - system.lost["/east/scan"]
    )


def test_fusion_nodes_agree_on_ids_with_each_other_and_after_a_restart(system, road):
    other_site = system.listen(TrackArray, "/other/tracks")
    second = system.start("fusion", "-r", "__node:=other", "-r", "/pmb/tracks:=/other/tracks")
    nodes = start_rig(system, road)
    system.ready("other")
    system.play(road.messages(0, 1))
    system.play(road.messages(1, 2.5), outputs=other_site)
    system.reach(system.outputs, stamp_of(other_site[-1]))
    before = ids(system.outputs[-1])
    assert len(before) == CARS
    assert ids(other_site[-1]) == before

    for fusion in (nodes["fusion"], second):
        fusion.stop(signal.SIGKILL)
    system.play(road.messages(2.5, 4), fused=False)
    system.start("fusion")
    system.ready("fusion")
    system.play(road.messages(4, 5))
    assert ids(system.outputs[-1]) == before


def test_a_stalled_tracker_skips_the_old_scans(system, road):
    tracker = system.tracker("west")
    system.latch_mounts(road)
    system.ready("west")
    system.play(road.messages(0, 1, "/west/scan"), fused=False)

    tracker.popen.send_signal(signal.SIGSTOP)
    backlog = road.scans("/west/scan", 1, 2)
    for scan in backlog:
        system.connect(LaserScan, "/west/scan").publish(scan)
    tracker.popen.send_signal(signal.SIGCONT)
    system.reach(system.posteriors, stamp_of(backlog[-1]))
    worked_on = len(system.posteriors) - 10
    assert worked_on < len(backlog)

    system.play(road.messages(2, 3, "/west/scan"), fused=False)
    report = system.status("west", lambda status: values(status)["used"] == str(20 + worked_on))
    assert values(report)["dropped"] == str(len(backlog) - worked_on)


def test_a_bag_that_loops_is_tracked_again_with_its_static_tf_kept(system, road):
    start_rig(system, road)
    system.play(road.messages(0, 3))
    for topic, scan in road.messages(0.01, 0.5):  # the trackers hold these until the jump is certain
        system.connect(LaserScan, topic).publish(scan)
        system.spin(0.05)
    system.play(road.messages(0.5, 1), fused=False)
    system.reach(system.outputs, max(stamp_of(scan) for _, scan in road.messages(0.5, 1)))
    system.outputs.clear()
    system.play(road.messages(1, 3))
    assert road.score(system.track_lists(), 1, 3).f1 > 0.95


def test_a_lossy_late_link_costs_little(system, road):
    """The test is the link: it loses 30 % of the posteriors, and holds the rest for 0.2 s, both ways."""
    lost, delay = 0.3, 0.2
    shares = {name: system.listen(Feedback, f"/far/fused/to_{name}") for name in ("west", "east")}
    system.start(
        "fusion", "-p", "max_rate:=0", "-r", "/pmb/local:=/far/local", "-r", "/pmb/fused:=/far/fused"
    )
    for name in ("west", "east"):
        system.tracker(name)
    system.latch_mounts(road)
    links = [
        (system.posteriors, system.connect(Posterior, "/far/local"), delay),
        *(
            (queue, system.publisher(Feedback, f"/pmb/fused/to_{name}"), 2 * delay)
            for name, queue in shares.items()
        ),
    ]
    system.ready("fusion", "west", "east")
    rng = np.random.default_rng(0)
    for topic, scan in road.messages(0.01):
        system.step(topic, scan)
        for queue, publisher, age in links:
            while queue and stamp_of(getattr(queue[0], "posterior", queue[0])) <= stamp_of(scan) - age:
                message = queue.pop(0)
                if rng.random() >= lost:
                    publisher.publish(message)
                    if queue is system.posteriors:
                        system.reach(system.outputs, stamp_of(message))
    assert stamp_of(system.outputs[-1]) - EPOCH > 5.5
    scores = road.score(system.track_lists(), 0, 5.5)
    assert scores.f1 >= 0.95
    assert scores.switches == 0
