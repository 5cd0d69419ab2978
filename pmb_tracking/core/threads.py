"""Keeps BLAS on one thread. A tracker's matrices are small, so more threads only spin on others' cores."""

import os

BLAS_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def use_one_blas_thread() -> None:
    """Call it before NumPy loads, which is when BLAS reads these. A value that the user has set is kept."""
    for name in BLAS_VARIABLES:
        os.environ.setdefault(name, "1")
