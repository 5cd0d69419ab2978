"""One line in place of a traceback, for what a ROS 2 workspace may lack."""

from collections.abc import Iterator
from contextlib import contextmanager

from pmb_tracking.core.errors import InputError

FOR_BAGS = {"rosbags", "mcap", "lz4", "backports"}  # the modules that INSTALL brings; apt lacks the first two
INSTALL = "python3 -m pip install 'rosbags>=0.11' mcap"


@contextmanager
def naming_missing_packages() -> Iterator[None]:
    """Turns a failed import of the packages for bags, or the kernels, into an InputError with the remedy."""
    try:
        yield
    except ModuleNotFoundError as error:
        if error.name == "pmb_tracking.kernels":
            raise InputError(error.msg) from None
        if (error.name or "").partition(".")[0] in FOR_BAGS:
            raise InputError(f"this needs the packages for bags; install them with: {INSTALL}") from None
        raise
