"""`pmb study`: from tracks or a recording to a traffic study."""

from pathlib import Path
from typing import Any

import click

from pmb_tracking.cli.bag_options import bag_options, folder_options
from pmb_tracking.cli.terminal import user_path


@click.command()
@click.argument("source", metavar="INPUT", type=user_path)
@click.option("--out", type=user_path, required=True, metavar="FOLDER", help="Where the study is written.")
@click.option("--site", type=user_path, metavar="SITE.yaml", help="Arms, lines, zones and the site's clock.")
@bag_options()
@folder_options
def study(source: Path, out: Path, site: Path | None, **recording: Any) -> None:
    """Count a junction's traffic by movement, with its speeds, queues and near misses.

    INPUT is a track file, or a recording of fixed lidars, which is first tracked with hindsight into
    FOLDER/tracks.jsonl. The options after --site are for a recording. The arms and crossings that are found
    are written as FOLDER/site.yaml, to edit and give with --site.

    \b
    Examples:
      pmb study my_bag --out study
      pmb study tracks.jsonl --out study --site site.yaml
    """
    from pmb_tracking.cli.study_run import run_study

    run_study(source, out, site, recording)
