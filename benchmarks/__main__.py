"""Run the benchmarks: `python -m benchmarks --help`."""

import importlib
import importlib.util
import tempfile
from pathlib import Path

import click

PARTS = ("speed", "live", "accuracy", "endurance")


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option(
    "--recordings",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder with the recordings that docs/accuracy.md lists. Without it, all data is simulated.",
)
def main(parts: tuple[str, ...], recordings: Path | None) -> None:
    """Print the figures of the docs as Markdown tables. With no PARTS: speed and live."""
    for part in parts or PARTS[:2]:
        if part != "live":
            with tempfile.TemporaryDirectory(prefix="ros2_pmb_") as folder:
                importlib.import_module(f"benchmarks.{part}").run(Path(folder), recordings)
        elif importlib.util.find_spec("rclpy"):
            importlib.import_module("benchmarks.live").main()
        else:
            click.echo("The live benchmark is left out: there is no ROS 2 here.")


main()
