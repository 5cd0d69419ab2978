"""Speed, memory and accuracy, beside the tools that a Python user would assemble instead."""

import os

# Every contender gets one thread. This must happen before NumPy loads.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"
