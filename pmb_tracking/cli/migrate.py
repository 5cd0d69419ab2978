"""`pmb migrate`: a bag of an earlier release's messages, with today's."""

from pathlib import Path

import click

from pmb_tracking.cli.outputs import check_paths
from pmb_tracking.cli.terminal import counted, printable, progress, user_path
from pmb_tracking.core.errors import InputError


@click.command()
@click.argument("old", type=user_path)
@click.option("--out", type=user_path, required=True, metavar="NEW", help="A new folder, or a .mcap file.")
def migrate(old: Path, out: Path) -> None:
    """Rewrite the tracks, posteriors and feedback in a bag of release 0.1 or 0.2 as today's messages.

    Every other topic is copied byte for byte, and OLD is left as it is.

    \b
    Example:
      pmb migrate my_bag --out migrated
    """
    from pmb_tracking.io.bags.copying import write_records
    from pmb_tracking.io.bags.reader import Bag
    from pmb_tracking.io.migration import Migration

    if out.exists():
        raise InputError(f"{out} exists; choose another name for the new bag")
    check_paths([out], [old])
    with Bag(old) as bag:
        migration, total = Migration(bag), sum(topic.messages for topic in bag.topics.values())
        with progress(bag.records(bag.topics), total=total, unit=" messages") as records:
            write_records(out, migration.of(records))
    rewritten = migration.rewritten
    lines = [f"{topic}: {counted(count, 'message')} rewritten" for topic, count in sorted(rewritten.items())]
    for line in (*(lines or ["No message is of an earlier release."]), f"Wrote {out}"):
        click.echo(printable(line))
