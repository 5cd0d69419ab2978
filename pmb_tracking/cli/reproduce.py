"""`pmb reproduce`: the paper's experiments."""

import json
from pathlib import Path

import click

from pmb_tracking.cli.terminal import progress, table, user_path

MAX_RUNS = 1000  # hours of work, for standard errors far below the tables' last digit


@click.command()
@click.option(
    "--runs",
    type=click.IntRange(1, MAX_RUNS),
    default=50,
    show_default=True,
    metavar="N",
    help="Monte-Carlo runs. Each is seeded by its number.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object in place of the tables.")
@click.option(
    "--report",
    type=user_path,
    metavar="PAGE.md",
    help="Also put the tables into a Markdown page, and the figures into images/ beside it.",
)
def reproduce(runs: int, as_json: bool, report: Path | None) -> None:
    """Run every experiment of the paper as `printed`, and with the `paper` and `vehicle` models.

    \b
    Example:
      pmb reproduce --runs 4 --report results.md
    """
    from pmb_tracking.evaluation.paper.study import MODELS, Study, run_trials
    from pmb_tracking.evaluation.paper.tables import caption, tables

    if report:
        from pmb_tracking.evaluation.paper.page import check_page, write_page

        check_page(report)
    with progress(run_trials(runs), total=runs * len(MODELS), unit="trial") as trials:
        study = Study(trials)
    if as_json:
        click.echo(json.dumps(study.as_json()))
    else:
        for each in tables(study):
            click.echo(f"{each.title}\n{table(each.rows)}\n")
        click.echo(caption(study))
    if report:
        write_page(report, study)
