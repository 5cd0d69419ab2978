"""`pmb evaluate`: a track file against the truth."""

import json
import logging
from pathlib import Path

import click

from pmb_tracking.cli.terminal import user_path
from pmb_tracking.core.errors import InputError

MOST = 1e4  # of a cut-off in metres, or of a scale

_log = logging.getLogger(__name__)


@click.command()
@click.argument("tracks", type=user_path)
@click.argument("truth", type=user_path)
@click.option("--region", type=user_path, metavar="JSON", help="The area that the truth covers, if not all.")
@click.option("--cutoff", type=float, metavar="METRES", help="GOSPA's cut-off.  [default: 3 times the scale]")
@click.option("--scale", default=1.0, help="Size of the targets against real traffic: 0.1 for model cars.")
@click.option("--json", "as_json", is_flag=True, help="Print one line of JSON for each source.")
def evaluate(
    tracks: Path, truth: Path, region: Path | None, cutoff: float | None, scale: float, as_json: bool
) -> None:
    """Score TRACKS against TRUTH (CSV): HOTA, IDF1 and F1, errors, and GOSPA.

    TRACKS is JSON Lines, CSV, Parquet or a bag. Each source in it gets a column of its own.

    \b
    Example:
      pmb evaluate tracks.jsonl sim.truth.csv
    """
    from pmb_tracking.evaluation import read_regions, read_truth, score_sources
    from pmb_tracking.evaluation.matching import require_overlap
    from pmb_tracking.evaluation.score_table import score_table
    from pmb_tracking.evaluation.truth import MOVING
    from pmb_tracking.io.tracks.reading import read_tracks

    for option, value in (("--cutoff", cutoff), ("--scale", scale)):
        if value is not None and not 0 < value <= MOST:
            raise InputError(f"{option} must be above 0 and at most {MOST:g}")
    outputs = list(read_tracks(tracks, obstacles=False))  # they would fill the memory
    frames, regions = read_truth(truth), read_regions(region) if region else None
    require_overlap([output.stamp for output in outputs], frames)
    scores = score_sources(outputs, frames, regions, cutoff, scale)
    if not any(result.wanted for result in scores.values()):
        _log.warning(
            "no vehicle in the truth passes %g m/s, so the figures of moving vehicles say nothing; "
            "for small ones, give --scale",
            MOVING * scale,
        )
    if as_json:
        for source, result in scores.items():
            click.echo(json.dumps({"source": source, **result.figures()}))
    else:
        click.echo(score_table(scores))
