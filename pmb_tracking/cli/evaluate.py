"""`pmb evaluate`: a track file against the truth."""

import json
from pathlib import Path

import click

from pmb_tracking.errors import InputError

MAX_CUTOFF = 1e4  # m
_FILE = click.Path(path_type=Path)


@click.command()
@click.argument("tracks", type=_FILE)
@click.argument("truth", type=_FILE)
@click.option(
    "--region",
    type=_FILE,
    metavar="FILE",
    help='The labelled area at each stamp: JSON, {"stamp": [[x, y], ...]}.',
)
@click.option("--cutoff", default=3.0, show_default=True, metavar="METRES", help="GOSPA's cut-off distance.")
@click.option("--json", "as_json", is_flag=True, help="Print one line of JSON for each source.")
def evaluate(tracks: Path, truth: Path, region: Path | None, cutoff: float, as_json: bool) -> None:
    """Score TRACKS (JSON Lines) against TRUTH (CSV): F1, errors, IoU, id switches and GOSPA.

    Each source in the file gets a column of its own.

    \b
    Example:
      pmb evaluate tracks.jsonl sim.truth.csv
    """
    from pmb_tracking.evaluation import read_regions, read_truth, score_sources
    from pmb_tracking.evaluation.matching import require_overlap
    from pmb_tracking.evaluation.table import score_table
    from pmb_tracking.io.track_file import read_tracks

    if not 0 < cutoff <= MAX_CUTOFF:
        raise InputError(f"--cutoff must be above 0 and at most {MAX_CUTOFF:g} m")
    frames, regions = read_truth(truth), read_regions(region) if region else None
    outputs = list(read_tracks(tracks))
    require_overlap([output.stamp for output in outputs], frames)
    scores = score_sources(outputs, frames, regions, cutoff)
    if as_json:
        for source, result in scores.items():
            click.echo(json.dumps({"source": source, **result.figures()}))
    else:
        click.echo(score_table(scores))
