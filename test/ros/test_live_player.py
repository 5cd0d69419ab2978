import numpy as np
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan, PointCloud2
from tf2_msgs.msg import TFMessage

from pmb_tracking.core.headers import stamp_of
from pmb_tracking.ingest.decode import decode
from ros2_pmb_common.transport import TF_STATIC_QOS


def test_the_player_sends_every_scan_with_the_clock_and_exits(system, road):
    scans = {topic: system.listen(LaserScan, topic) for topic in ("/west/scan", "/east/scan")}
    clock = system.listen(Clock, "/clock")
    player = system.start("player", "-p", f"bag:={road.bag}", "-p", "rate:=5")
    system.wait(lambda: player.popen.poll() == 0 and all(len(got) == 60 for got in scans.values()), "the end")
    for topic, got in scans.items():
        assert got == road.scans(topic)
    assert "XMLPARSER" not in player.log()  # Fast DDS's complaint about a profile
    times = [(tick.clock.sec, tick.clock.nanosec) for tick in clock]
    assert times == sorted(times)
    assert times[0][0] == scans["/west/scan"][0].header.stamp.sec


def test_a_looping_player_keeps_static_tf_for_a_late_listener(system, road):
    west = system.listen(LaserScan, "/west/scan")
    system.listen(LaserScan, "/east/scan")
    player = system.start("player", "-p", f"bag:={road.bag}", "-p", "rate:=10", "-p", "loop:=true")
    system.wait(lambda: len(west) > 10, "the first scans")
    static = system.listen(TFMessage, "/tf_static", TF_STATIC_QOS)
    system.wait(lambda: static and len(west) > 60, "the second lap")
    assert {link.child_frame_id for link in static[0].transforms} == {"west", "east"}
    assert any(stamp_of(later) < stamp_of(earlier) for earlier, later in zip(west, west[1:]))
    assert player.stop() == 0


def test_the_player_plays_a_folder_of_clouds_with_its_poses(system, tmp_path):
    (tmp_path / "clouds").mkdir()
    for k in range(12):
        np.float32([[5 + k, 1, 0.5, 0.2], [9, -3, 0.1, 0.7]]).tofile(tmp_path / f"clouds/scan{k}.bin")
    np.savetxt(tmp_path / "poses.txt", [[1, 0, 0, k, 0, 1, 0, 0, 0, 0, 1, 0] for k in range(12)])
    clouds, links = system.listen(PointCloud2, "/lidar/points"), system.listen(TFMessage, "/tf")
    given = (f"bag:={tmp_path / 'clouds'}", f"poses:={tmp_path / 'poses.txt'}", "scan_rate:=20")
    player = system.start("player", *(word for each in given for word in ("-p", each)))
    system.wait(lambda: player.popen.poll() == 0 and len(clouds) == 12 and links, "the end")
    assert [decode(cloud).points[0, 0] for cloud in clouds] == list(range(5, 17))
    assert stamp_of(clouds[-1]) == 0.55 and links[-1].transforms[0].transform.translation.x == 11
