"""Each tracker gets its own share of the fused posterior, and the nodes give the tracks that a bag does."""

import numpy as np
from bench import Recording, values
from ros2_pmb.msg import Feedback

from pmb_tracking import Rig, read_scans, track_scans
from pmb_tracking.core.headers import stamp_of
from pmb_tracking.sim import EPOCH

POLE = {"beams": 32, "resolution": 0.6, "fov": 170, "range": 22}
HANDOVER = {
    "duration": 4,
    "lidars": [
        {"name": "west", "position": [-10, -8, 3], "yaw": 90, **POLE},
        {"name": "east", "position": [14, 8, 3], "yaw": -90, **POLE},
    ],
    "road_users": [
        {"class": "van", "position": [-20, -2], "speed": 8, "appear": 0.8},
        {"position": [22, 2], "yaw": 180, "speed": 7, "appear": 0.8},
        {"class": "pedestrian", "position": [1, -5], "speed": 1.4, "appear": 0.8},
    ],
}


def test_shares_follow_a_remap_and_nobody_takes_the_whole(system, road):
    shares = system.listen(Feedback, "/rig/fused/to_west")
    remap = ("-r", "/pmb/fused:=/rig/fused")
    system.start("fusion", *remap)
    for name in ("west", "east"):
        system.tracker(name, *remap)
    system.latch_mounts(road)
    system.ready("fusion", "west", "east")
    system.play(road.messages(0, 4))
    system.status("west", lambda status: int(values(status)["feedback used"]) > 15)
    assert {view.sensor for view in shares[-1].posterior.views} == {"west", "east"}
    assert len(shares[-1].posterior.bernoullis.id) and not system.node.count_subscribers("/rig/fused")


def test_the_nodes_give_the_tracks_of_the_bag(system, tmp_path):
    """The road is empty until DDS has linked everyone. Then each scan waits for the last one's feedback."""
    scene, names = Recording(HANDOVER, tmp_path), ("west", "east")
    shares = [system.listen(Feedback, f"/pmb/fused/to_{name}") for name in names]
    system.start("fusion", "-p", "max_rate:=0")
    for name in names:
        system.start("tracker", "-r", f"__node:={name}", "-r", f"points:=/{name}/points")
    system.latch_mounts(scene)
    system.ready("fusion", *names)
    for time in np.arange(7) / 10:
        system.play(scene.messages(time, time + 0.1))
        if time < 0.25:
            system.ready("fusion")
    for name in names:
        system.status(f"{name}: output")
    for topic, scan in scene.messages(0.7):
        system.play([(topic, scan)])
        for share in shares:
            system.wait(lambda s=share, m=scan: s and stamp_of(s[-1].posterior) == stamp_of(m), "feedback")

    from_bag = track_scans(read_scans(scene.bag), rig=Rig().overridden({"max_rate": 0}))
    expected = [output for output in from_bag if output.stamp > EPOCH + 1]
    live = [output for output in system.track_lists() if output.stamp > EPOCH + 1]
    assert len(live) == len(expected) > 50 and len(live[-1].tracks) == 3
    for ours, theirs in zip(live, expected):
        assert [(t.id, t.object_class) for t in ours.tracks] == [
            (t.id, t.object_class) for t in theirs.tracks
        ]
        for name in ("polygon", "vx", "vy", "ax", "ay", "age", "existence", "class_probabilities"):
            for a, b in zip(ours.tracks, theirs.tracks):
                np.testing.assert_allclose(getattr(a, name), getattr(b, name), atol=0.01, err_msg=name)
