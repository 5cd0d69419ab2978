"""The `pmb` command."""

from pmb_tracking.core.threads import use_one_blas_thread


def main() -> None:
    """Run the command line."""
    use_one_blas_thread()
    from pmb_tracking.cli.group import pmb

    pmb(prog_name="pmb")
