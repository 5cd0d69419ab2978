"""Copies the message definitions into the wheel. Everything else is declared in pyproject.toml."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithMessages(build_py):
    """ROS wants msg/ at the top of the tree, and the library needs it to write bags with no ROS."""

    def run(self) -> None:
        super().run()
        self.copy_tree("msg", str(Path(self.build_lib, "pmb_tracking", "io", "messages", "msg")))


setup(cmdclass={"build_py": BuildWithMessages})
