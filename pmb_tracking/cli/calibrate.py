"""`pmb calibrate`: each lidar's pose and clock, from the traffic that the lidars share."""

import json
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pmb_tracking.cli.bag_options import bag_options, read_rig
from pmb_tracking.cli.outputs import check_paths
from pmb_tracking.cli.terminal import printable, stages, table, user_path
from pmb_tracking.core.errors import InputError

if TYPE_CHECKING:
    from pmb_tracking.offline.rigs.result import Calibration
    from pmb_tracking.settings.rig import Rig

USED = 120.0  # s; more traffic hardly improves the result


@click.command()
@click.argument("bag", type=user_path)
@click.option(
    "--out", type=user_path, metavar="RIG.yaml", help="The rig to write, if the result is accepted."
)
@click.option("--report", type=user_path, metavar="PAGE.html", help="Clouds and tracks, before and after.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON, in SI units.")
@bag_options(USED)
def calibrate(
    bag: Path,
    out: Path | None,
    report: Path | None,
    as_json: bool,
    config: Path | None,
    overrides: Sequence[str],
    topics: Sequence[str],
    start: float,
    end: float | None,
) -> None:
    """Find each lidar's pose and clock offset from the traffic that the lidars share.

    BAG holds the scans of two or more lidars, or their trackers' /pmb/local. No first guess is needed; a pose
    that TF or --config gives is refined. If the traffic does not prove an answer, it says what to record,
    writes no rig and exits with status 1.

    \b
    Examples:
      pmb calibrate my_bag --out rig.yaml --report calibration.html
      pmb calibrate my_bag --config rig.yaml --json
    """
    from pmb_tracking.io.atomic import atomic_output
    from pmb_tracking.io.ownership import check_own
    from pmb_tracking.offline.rigs.rig_text import rig_text

    check_paths([path for path in (out, report) if path], [path for path in (bag, config) if path])
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"cannot write a report to {report}: its name must end in .html")
    for path, kind in ((out, ".yaml"), (report, ".html")):
        if path:
            check_own(path, kind, "calibrate")
    rig = read_rig(config, overrides)
    with ExitStack() as rig_output:
        # Both are opened first, so that a folder which cannot be written to is told before the work.
        draft = rig_output.enter_context(atomic_output(out)) if out else None
        with ExitStack() as page_output:
            page = page_output.enter_context(atomic_output(report)) if report else None
            result = _calibrated(bag, rig, topics, start, start + USED if end is None else end)
            if page:
                from pmb_tracking.report.calibration_page import calibration_page

                page.write_text(calibration_page(bag.resolve().name, result), "utf-8")
        if as_json:
            click.echo(json.dumps(result.as_json(), indent=2))
        else:
            click.echo("\n".join([table(result.rows()), *map(printable, result.notes())]))
        if report:
            click.echo(printable(f"Wrote {report}"), err=as_json)
        if result.refusal:
            raise InputError(result.refusal)
        if draft:
            draft.write_text(rig_text(result, rig), "utf-8")
    if out:
        click.echo(printable(f"Wrote {out}"), err=as_json)


def _calibrated(path: Path, rig: "Rig", topics: Sequence[str], start: float, end: float) -> "Calibration":
    from pmb_tracking.io.messages.posteriors import POSTERIOR
    from pmb_tracking.io.source import LIDAR_TYPES
    from pmb_tracking.io.sources.opening import open_source
    from pmb_tracking.offline.rigs.from_posteriors import calibrate_posteriors
    from pmb_tracking.offline.rigs.from_scans import calibrate_scans

    with open_source(path) as bag, stages() as show:
        if bag.topics_of(POSTERIOR) and len(bag.topics_of(*LIDAR_TYPES)) < 2 and not topics:
            return calibrate_posteriors(bag, rig, start, end, show)
        return calibrate_scans(bag, rig, topics, start, end, show)
