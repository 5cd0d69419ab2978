"""Each tracker gets its own share of the fused posterior, and the whole only while no share is offered."""

from bench import values
from ros2_pmb.msg import Feedback


def test_trackers_leave_the_whole_posterior_for_their_shares(system, road):
    shares = system.listen(Feedback, "/rig/fused/to_west")
    remap = ("-r", "/pmb/fused:=/rig/fused")
    fusion = system.start("fusion", *remap)
    for name in ("west", "east"):
        system.tracker(name, *remap)
    system.latch_mounts(road)
    system.ready("fusion", "west", "east")
    system.wait(lambda: system.node.count_subscribers("/rig/fused") == 2, "the trackers' subscriptions")
    system.play(road.messages(0, 1))
    system.wait(lambda: not system.node.count_subscribers("/rig/fused"), "the trackers to change over")

    before = int(values(system.status("west"))["feedback used"])
    system.play(road.messages(1, 4))
    system.status("west", lambda status: int(values(status)["feedback used"]) > before + 15)
    assert {view.sensor for view in shares[-1].posterior.views} == {"west", "east"}
    assert list(shares[-1].detail.id) == list(shares[-1].posterior.bernoullis.id) != []

    fusion.stop()
    system.wait(lambda: system.node.count_subscribers("/rig/fused") == 2, "the trackers to change back")
