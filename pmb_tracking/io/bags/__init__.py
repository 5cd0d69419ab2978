"""Reading the messages of any bag, and writing one."""

from importlib.util import find_spec

from pmb_tracking.core.errors import InputError

if not find_spec("mcap"):  # rosdep has no key for it
    raise InputError("bags need the package mcap; install it with: python3 -m pip install mcap")
