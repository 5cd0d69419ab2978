"""The options that the commands which read a bag share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pmb_tracking.cli.terminal import user_path
from pmb_tracking.core.errors import InputError

if TYPE_CHECKING:
    from pmb_tracking.settings.rig import Rig

config_option = click.option(
    "--config", type=user_path, metavar="RIG.yaml", help="The ROS 2 parameter file that the nodes read too."
)
set_option = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="NAME=VALUE",
    help="A setting for every node. May be repeated.",
)
topic_option = click.option(
    "--topic",
    "topics",
    multiple=True,
    metavar="TOPIC",
    help="A lidar topic to use. May be repeated. Default: the rig's, else one for each lidar.",
)
start_option = click.option(
    "--start", type=click.FloatRange(0), default=0.0, metavar="S", help="Seconds into the bag to start at."
)


def end_option(span: float) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """`--end` for a command that reads `span` seconds if it is not given."""
    text = f"Seconds into the bag to end at. Default: {span:g} s after the start."
    return click.option("--end", type=click.FloatRange(0), metavar="S", help=text)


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
