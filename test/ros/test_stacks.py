import pytest

from pmb_tracking import InputError
from pmb_tracking.settings.rig import Rig, Section
from ros2_pmb_common.stacks import stack_named


def rig(**sections):
    return Rig(tuple(Section(f"/{name}", values) for name, values in sections.items()))


def test_a_robots_rig_is_tracked_in_odom_and_needs_each_of_its_lidars():
    fitted = stack_named("Nav2").fitted(rig(front={"topic": "a"}, rear={"topic": "b"}))
    assert fitted.tracker("rear").world_frame == fitted.fusion().world_frame == "odom"
    assert fitted.fusion().min_lidars == 2


@pytest.mark.parametrize("own", [{"world_frame": "site"}, {"sensor_pose": (0, 0, 5, 0, 0, 0)}])
def test_a_rig_that_has_its_own_world_keeps_it(own):
    given = rig(pole=own, fusion={"min_lidars": 3.0, "max_rate": 20.0})
    for stack in ("nav2", "autoware"):
        fitted = stack_named(stack).fitted(given)
        assert (fitted.tracker("pole"), fitted.fusion()) == (given.tracker("pole"), given.fusion())


def test_with_no_rig_autowares_top_lidar_is_read():
    assert stack_named("autoware").fitted(Rig()).topic("/tracker") == "/sensing/lidar/top/pointcloud_raw_ex"


def test_a_misspelt_stack_is_refused():
    with pytest.raises(InputError, match="did you mean 'autoware'"):
        stack_named("autowear")
