"""The options that the commands which read a bag share."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pmb_tracking.cli.terminal import user_path
from pmb_tracking.core.errors import InputError

if TYPE_CHECKING:
    from pmb_tracking.settings.rig import Rig

set_option = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="NAME=VALUE",
    help="A setting for every node. May be repeated.",
)


def folder_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The options for a folder of clouds."""
    rate = "Scans a second, for a folder of clouds that have no times.  [default: 10]"
    poses = "The lidar's poses for a folder of clouds, in KITTI's or TUM's format. Default: from the scans."
    command = click.option("--poses", type=user_path, metavar="FILE", help=poses)(command)
    return click.option("--rate", type=float, metavar="HZ", help=rate)(command)


def bag_options(span: float = math.inf) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """The options of a command that reads `span` seconds of the bag if `--end` is not given."""
    rig = "The ROS 2 parameter file that the nodes read too."
    topic = "A lidar topic to use. May be repeated. Default: the rig's, else one for each lidar."
    end = "Seconds into the bag to end at." + f" Default: {span:g} s after the start." * (span < math.inf)
    seconds = partial(click.option, type=click.FloatRange(0), metavar="S")
    options = [
        click.option("--config", type=user_path, metavar="RIG.yaml", help=rig),
        set_option,
        click.option("--topic", "topics", multiple=True, metavar="TOPIC", help=topic),
        seconds("--start", default=0.0, help="Seconds into the bag to start at."),
        seconds("--end", default=None if span < math.inf else span, help=end),
    ]

    def with_options(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return with_options


def read_rig(config: Path | None, overrides: Sequence[str]) -> "Rig":
    """The rig that `--config` and `--set` describe."""
    from pmb_tracking.settings.rig import Rig, load_rig

    values = read_overrides(overrides)
    return (load_rig(config) if config else Rig()).overridden(values)


def read_overrides(overrides: Sequence[str]) -> dict[str, Any]:
    """The value of each setting that `--set` gives."""
    from pmb_tracking.core.text_files import parse_yaml

    values = {}
    for override in overrides:
        name, separator, text = override.replace(":=", "=", 1).partition("=")  # ROS writes NAME:=VALUE
        if not separator:
            raise InputError(f"--set takes NAME=VALUE, not {override!r}")
        values[name.strip()] = parse_yaml(text, f"--set {name}") if text.strip() else ""
    return values
