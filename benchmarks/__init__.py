"""Speed, memory and accuracy, beside the tools that a Python user would assemble instead."""

import os

from pmb_tracking.core.threads import BLAS_VARIABLES

# Every contender gets one thread, whatever the user has set. This must happen before NumPy loads.
os.environ.update(dict.fromkeys(BLAS_VARIABLES, "1"))
