"""Live nodes on lidars that nobody has surveyed."""

from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from bench import RETRY, Recording, values
from ros2_pmb.msg import Posterior
from tf2_msgs.msg import TFMessage

from pmb_tracking.core.headers import seconds, stamp_of
from pmb_tracking.ingest.tf_buffer import TransformBuffer
from pmb_tracking.io.messages.standard import time_message
from pmb_tracking.sim import EPOCH, street
from ros2_pmb_common.transport import ros_message

WAIT = 11  # scans that a tracker holds back while TF may still come


def test_a_tracker_follows_its_vehicle_and_adds_its_world_to_tf(system, tmp_path):
    scene = street(14, seed=3, duration=2.5)
    scene["road_users"].append(
        {"id": "base_link", "class": "box", "size": [4, 1.4, 1.2], "position": [-10, 0], "speed": 9}
    )
    lidar = {"name": "roof", "carrier": "base_link", "position": [1, 0, 1.9], "beams": 24, "resolution": 0.6}
    drive = Recording(scene | {"lidars": [lidar | {"elevation": [-22, 8], "tf": "mount"}]}, tmp_path)
    links = system.listen(TFMessage, "/tf")
    system.latch_mounts(drive)
    system.start("tracker", "-r", "__node:=roof", "-r", "points:=/roof/points")
    scans = drive.scans("/roof/points")
    publisher = system.connect(type(scans[0]), "/roof/points")
    system.ready("roof")
    for scan in scans[:WAIT]:
        publisher.publish(scan)
        system.spin(0.1)
    for scan in scans[WAIT:]:
        last = system.step("/roof/points", scan)

    assert last.header.frame_id == "pmb_start/roof"
    system.wait(lambda: links and stamp_of(links[-1].transforms[0]) == stamp_of(last), "the tracker's link")
    transforms = TransformBuffer()
    transforms.add(links[-1])
    travelled = transforms.lookup("pmb_start/roof", "base_link", stamp_of(last))[:3, 3]
    first = stamp_of(system.posteriors[0]) - EPOCH
    assert travelled == pytest.approx(np.array([9 * (2.4 - first), 0, 0]), abs=0.3)
    system.status("roof", lambda status: "it moves" in values(status)["found out"])


def test_a_clock_offset_shifts_the_stamps_and_fusion_mends_a_wrong_one(system, road):
    fused = system.listen(Posterior, "/pmb/fused")

    def is_fused(name):
        return any(view.sensor == name for pmb in fused for view in pmb.views)

    system.latch_mounts(road)
    fusion = system.start("fusion")
    system.tracker("west")
    system.tracker("east", "-p", "clock_offset:=-0.5")
    for topic in ("/west/scan", "/east/scan"):
        system.connect(road.types[topic], topic)
    system.ready("west", "east", "fusion")
    for topic, scan in road.messages():
        if topic.endswith("scan"):
            count = len(system.posteriors)
            system.publisher(type(scan), topic).publish(scan)
            system.wait(lambda count=count: len(system.posteriors) > count, "a posterior")
            with suppress(TimeoutError):  # a new link to fusion may take longer than the whole scene
                system.wait(partial(is_fused, topic.split("/")[1]), "a link to fusion", RETRY)
    east = [stamp_of(pmb) for pmb in system.posteriors if pmb.source == "east"]
    assert east[-1] == pytest.approx(stamp_of(road.scans("/east/scan")[-1]) - 0.5, abs=1e-5)

    def is_mended(status):
        return float(values(status)["clock offset (s)"]) == pytest.approx(0.5, abs=0.03)

    system.status("fusion: east", is_mended)
    assert "s is added to its stamps, to put it on the clock of west" in fusion.log()
    sent = []

    def is_on_one_clock():
        """Scans and posteriors are best-effort, so the lidars go on until an output shows it."""
        for topic in ("/west/scan", "/east/scan"):
            scan = road.scans(topic)[-1]
            scan.header.stamp = time_message(stamp_of(scan) + (len(sent) + 1) / 10, ros_message)
            system.publisher(type(scan), topic).publish(scan)
        sent.append(stamp_of(scan))
        system.spin(0.1)
        views = fused[-1].views
        return len(views) == 2 and any(v.clock_offset and seconds(v.stamp) > sent[0] - 0.05 for v in views)

    system.wait(is_on_one_clock, "an output on one clock")
    views = {view.sensor: view for view in fused[-1].views}
    assert np.abs(np.subtract(sent, seconds(views["east"].stamp))).min() < 0.03
    assert views["east"].clock_offset == pytest.approx(0.5, abs=0.03) and views["west"].clock_offset == 0


def test_a_tracker_takes_over_from_stuck_odometry_and_says_so(system, tmp_path):
    scene = street(14, seed=3, duration=1.5)
    scene["road_users"].append(
        {"id": "ego", "class": "box", "size": [4, 1.4, 1.2], "position": [-10, 0], "speed": 9}
    )
    lidar = {"name": "roof", "carrier": "ego", "position": [1, 0, 1.9], "beams": 24, "resolution": 0.6}
    drive = Recording(scene | {"lidars": [lidar | {"elevation": [-22, 8]}]}, tmp_path)
    system.latch_mounts(drive)
    system.start("tracker", "-r", "__node:=roof", "-r", "points:=/roof/points")
    links = system.connect(TFMessage, "/tf")
    system.connect(drive.types["/roof/points"], "/roof/points")
    system.ready("roof")
    for message in drive.scans("/tf"):
        place = message.transforms[0].transform.translation
        place.x = min(place.x, -10 + 9 * 0.5)
        links.publish(message)
        system.spin(0.005)
    for scan in drive.scans("/roof/points"):
        (view,) = system.step("/roof/points", scan).views
    assert view.is_off_tf and view.origin.x == pytest.approx(-9 + 9 * 1.4, abs=0.3)
    system.status("roof", lambda status: "its odometry has stuck" in status.message)
