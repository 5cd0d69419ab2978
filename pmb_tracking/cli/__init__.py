"""The `pmb` command."""

import os

# BLAS would spread each small matrix over every core, which only costs time. It reads these when NumPy loads.
_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main() -> None:
    """Run the command line."""
    for variable in _THREAD_VARIABLES:
        os.environ.setdefault(variable, "1")
    from pmb_tracking.cli.group import pmb

    pmb(prog_name="pmb")
