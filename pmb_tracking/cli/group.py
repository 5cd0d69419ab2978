"""The group of commands. Each loads only when it is run, so that `pmb --help` answers at once."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from pmb_tracking.cli.signals import stopping_cleanly
from pmb_tracking.cli.terminal import WarningHandler, printable
from pmb_tracking.core.errors import InputError
from pmb_tracking.version import __version__

# The command NAME is the attribute NAME of the module pmb_tracking.cli.NAME.
COMMANDS = {
    "track": "Track the vehicles in a bag.",
    "study": "Count a junction's traffic, with its speeds, queues and near misses.",
    "inspect": "Show a bag's lidars and TF, and what would stop tracking.",
    "calibrate": "Find the lidars' poses and clocks from the traffic that they share.",
    "simulate": "Write a bag of a simulated scene, with its truth.",
    "evaluate": "Score a track file against the truth.",
    "migrate": "Rewrite a bag of an earlier release's messages as today's.",
    "reproduce": "Run the paper's experiments.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(import_module(f"pmb_tracking.cli.{cmd_name}"), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        with _warnings_shown(), stopping_cleanly():
            try:
                return super().invoke(ctx)
            except InputError as error:
                raise click.ClickException(printable(str(error))) from None
            except BrokenPipeError:
                raise  # click ends quietly when a reader such as `head` has had enough
            except OSError as error:  # a full disk, above all
                where = f"{error.filename}: " if error.filename else ""
                raise click.ClickException(printable(f"{where}{error.strerror or error}")) from None


@contextmanager
def _warnings_shown() -> Iterator[None]:
    logger, handler = logging.getLogger("pmb_tracking"), WarningHandler()
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, message="%(prog)s %(version)s")
def pmb() -> None:
    """Track vehicles in the scans of one or many lidars.

    \b
    Example:
      pmb simulate junction --out sim
      pmb track sim --out tracks.jsonl --report replay.html
      pmb evaluate tracks.jsonl sim.truth.csv
    """
