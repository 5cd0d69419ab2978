"""Run the benchmarks: `python -m benchmarks --help`."""

import importlib
import importlib.util
import tempfile
from collections.abc import Sequence
from pathlib import Path

import click

from benchmarks import accuracy
from pmb_tracking import InputError
from pmb_tracking.cli.bag_options import read_overrides, set_option

PARTS = ("speed", "fusion", "live", "accuracy", "obstacles", "calibration", "endurance", "hindsight", "study")


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option(
    "--recordings",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of bags, each beside its NAME.truth.csv. Without it, all data is simulated.",
)
@click.option("--only", multiple=True, metavar="PATTERN", help="Accuracy: cases such as 'street_70*'.")
@click.option("--seeds", type=click.IntRange(1), default=1, help="Accuracy: runs of each shipped scene.")
@click.option(
    "--tracker",
    "trackers",
    type=click.Choice(["fused", "hindsight", "centralized", "baseline"]),
    multiple=True,
    default=["fused"],
    help="Accuracy: what to measure. May be repeated. Default: fused.",
)
@set_option
@click.option(
    "--worst",
    type=click.Path(file_okay=False, path_type=Path),
    help="Accuracy: a folder for pictures of each case's worst frames.",
)
def main(
    parts: Sequence[str],
    recordings: Path | None,
    only: Sequence[str],
    seeds: int,
    trackers: Sequence[str],
    overrides: Sequence[str],
    worst: Path | None,
) -> None:
    """Print the figures of the docs as Markdown tables. With no PARTS: speed, fusion and live."""
    for part in parts or PARTS[:3]:
        if part == "accuracy":
            try:
                accuracy.run(
                    recordings, accuracy.Choices(only, seeds, trackers, read_overrides(overrides), worst)
                )
            except InputError as error:
                raise click.ClickException(str(error)) from None
        elif part != "live":
            with tempfile.TemporaryDirectory(prefix="ros2_pmb_") as folder:
                importlib.import_module(f"benchmarks.{part}").run(Path(folder), recordings)
        elif importlib.util.find_spec("rclpy"):
            importlib.import_module("benchmarks.live").main()
        else:
            click.echo("The live benchmark is left out: there is no ROS 2 here.")


if __name__ == "__main__":
    main()
