"""Copies the message definitions into the wheel. Everything else is declared in pyproject.toml."""

import sys
from pathlib import Path

from setuptools import __version__, setup
from setuptools.command.build_py import build_py

# Ubuntu 22.04's pip builds with the system's setuptools 59, whatever pyproject.toml asks for. That ignores
# the file, and would install an empty package called UNKNOWN.
if int(__version__.partition(".")[0]) < 61:
    sys.exit(
        f"ros2_pmb needs setuptools 61 or later, and pip is using {__version__}. Install it in a virtual "
        "environment:\n    python3 -m venv .venv && source .venv/bin/activate && pip install ."
    )


class BuildWithMessages(build_py):
    """ROS wants msg/ at the top of the tree, and the library needs it to write bags with no ROS."""

    def run(self) -> None:
        super().run()
        self.copy_tree("msg", str(Path(self.build_lib, "pmb_tracking", "io", "messages", "msg")))


setup(cmdclass={"build_py": BuildWithMessages})
