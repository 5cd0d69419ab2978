"""The `pmb` command."""

import gc

from pmb_tracking.core.threads import use_one_blas_thread


def main() -> None:
    """Run the command line."""
    use_one_blas_thread()
    from pmb_tracking.cli.group import pmb

    try:
        pmb(prog_name="pmb")
    finally:
        gc.freeze()  # or Python would search all that is loaded for garbage, several times, as it exits
