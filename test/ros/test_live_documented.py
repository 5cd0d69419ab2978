"""ROS itself takes every rig, parameter and node command that the manual shows, or that we write."""

import shlex
import sys
from dataclasses import asdict

import documented
import made_up
import pytest
import rclpy
from click.testing import CliRunner
from ros2_pmb.msg import TrackArray

from pmb_tracking import FusionSettings, TrackerSettings, load_rig
from pmb_tracking.cli.bag_options import read_rig
from pmb_tracking.cli.group import pmb
from pmb_tracking.io.messages import encode_tracks
from ros2_pmb_common.arguments import tidied
from ros2_pmb_common.parameters import declare_settings

AS_TYPED = """\
/**:
  ros__parameters:
    leave_out_areas: [[0, 0], [9, 0.5], [9, 5]]  # the café
north:
  ros__parameters:
    sensor_pose: [1.2, 0, 1.8, 0, 0, 0]
fusion:
  ros__parameters:
"""


@pytest.fixture(scope="module")
def bags(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bags")
    documented.lay_out_bags(folder)
    return folder


def settings_by_ros(kind, name, *arguments):
    """What a node of that name gets from `rclpy.init`. The caller holds a `system`, which keeps DDS local."""
    context = rclpy.Context()
    rclpy.init(args=["--ros-args", *map(str, arguments)], context=context)
    namespace, _, name = name.rpartition("/")
    node = rclpy.create_node(
        name, namespace=namespace, context=context, automatically_declare_parameters_from_overrides=True
    )
    try:
        return asdict(declare_settings(node, kind))
    finally:
        node.destroy_node()
        context.shutdown()


def assert_ros_agrees(path, *arguments):
    rig, arguments = load_rig(path), arguments or ("--params-file", path)
    for node in rig.tracker_nodes or ["/tracker"]:
        assert settings_by_ros(TrackerSettings, node, *arguments) == asdict(rig.tracker(node))
    for node in rig.fusion_nodes:
        assert settings_by_ros(FusionSettings, node, *arguments) == asdict(rig.fusion(node))


@pytest.mark.parametrize("name", documented.rigs())
def test_a_rig_means_the_same_to_ros(name, system, tmp_path):
    (tmp_path / "rig.yaml").write_text(documented.rigs()[name])
    assert_ros_agrees(tmp_path / "rig.yaml")


@pytest.mark.parametrize(
    "command",
    [
        "inspect sim --end 1 --rig",
        "inspect sim --end 1 --set world_frame=elsewhere --set find_pose=false --rig",
        "calibrate sim --set max_range=45 --set keep_areas=[[0,0],[9,0],[9,5]] --out",
    ],
)
def test_a_rig_that_we_write_means_the_same_to_ros(command, bags, system, tmp_path, monkeypatch):
    monkeypatch.chdir(bags)
    result = CliRunner().invoke(pmb, [*command.split(), str(tmp_path / "rig.yaml")])
    assert result.exit_code == 0, result.output
    assert_ros_agrees(tmp_path / "rig.yaml")


def test_each_setting_in_the_text_means_the_same_to_ros(system):
    for name, text in documented.parameters():
        expected = asdict(read_rig(None, [f"{name}={text}"]).tracker("tracker"))
        assert settings_by_ros(TrackerSettings, "tracker", "-p", f"{name}:={text}") == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_node_takes_a_rig_as_people_type_it(encoding, system, tmp_path):
    (path := tmp_path / "rig.yaml").write_text(AS_TYPED, encoding)
    assert_ros_agrees(path, *tidied(["--params-file", str(path)], tmp_path))
    system.start("tracker", "--params-file", str(path), "-p", "sensor_pose:=[1.2, 0, 1.8, 0, 0, 0]")
    assert system.status("tracker").hardware_id == "/points or /scan"


def test_a_rig_that_ros_reads_is_left_alone(tmp_path):
    arguments = ["--params-file", str(documented.ROOT / "config" / "junction.yaml"), "-p", "topic:=on"]
    assert tidied(arguments, tmp_path) == arguments


@pytest.mark.parametrize("command", documented.commands(documented.NODES))
def test_a_nodes_command_runs(command, bags, system, tmp_path, monkeypatch):
    monkeypatch.chdir(bags)
    documented.write_own_model(bags)
    (bags / "rig.yaml").write_text(documented.two_computer_rig())
    # `ros2 run` only looks the executable up, and with-ros only sets up what this test already runs in.
    command = command.replace("ros2 run ros2_pmb ", f"python {documented.ROOT}/scripts/executables/")
    process = system.run("node", sys.executable, *shlex.split(command.partition("python ")[2]))
    if "player" in command:
        system.wait(lambda: system.node.count_publishers("/front/points"), "the player")
    else:
        system.status("fusion" if "fusion" in command else "north" if "north" in command else "tracker")
    assert process.stop() == 0


def test_the_listener_prints_the_tracks(system):
    (code,) = (code for page, code in documented.blocks("python") if page == "topics.md")
    listener = system.run("listener", sys.executable, "-u", "-c", code)
    publisher = system.connect(TrackArray, "/pmb/tracks")
    tracks = made_up.track_list(made_up.track(object_class="van"))

    def printed():
        publisher.publish(encode_tracks(tracks))
        return "2000000042 van 691234.567" in listener.log()

    system.wait(printed, "a printed track")
    listener.popen.kill()
    listener.popen.wait()
