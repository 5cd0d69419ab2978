"""`pmb simulate`: a scene to a bag and its truth."""

from pathlib import Path

import click

from pmb_tracking.cli.terminal import progress, user_path


@click.command()
@click.argument("scene")
@click.option("--out", type=user_path, metavar="BAG", help="The bag to write: a folder, or a .mcap file.")
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    show_default=True,
    help="Sets noise, clutter and lost returns.",
)
@click.option("--show", is_flag=True, help="Print a shipped scene's file, as a start for your own.")
def simulate(scene: str, out: Path | None, seed: int, show: bool) -> None:
    """Ray-cast a scene into a ROS 2 bag, with its truth in BAG.truth.csv.

    SCENE is a YAML file, or one of: junction, junction_2d, corridor, drive, motorway, snow, paper.

    \b
    Examples:
      pmb simulate junction --out sim
      pmb simulate junction --show > mine.yaml
    """
    from pmb_tracking.core.text_files import read_text
    from pmb_tracking.sim import loading, recording, simulation

    if show == (out is not None):
        raise click.UsageError("Give either --out BAG or --show.")
    if out is None:
        click.echo(read_text(loading.scene_path(scene)), nl=False)
        return
    loaded = loading.load_scene(scene)
    count = simulation.scan_count(loaded)
    with progress(simulation.simulate(loaded, seed), total=count, unit="scan") as sweeps:
        recording.record(loaded, sweeps, out)
    names = ", ".join(lidar.name for lidar in loaded.lidars)
    click.echo(f"Simulated {loaded.duration:g} s: {count:,} scans from {names}")
    click.echo(f"Bag:   {out}\nTruth: {recording.truth_path(out)}")
