"""Running `pmb` inside a test."""

from click.testing import CliRunner

from pmb_tracking.cli.group import pmb


def run(line, code=0):
    """What the command prints. It must end with this code."""
    result = CliRunner().invoke(pmb, line.split(), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output
