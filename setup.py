"""Compiles the kernels, and copies the message definitions into the wheel. The rest is in pyproject.toml."""

import os
import sys
from pathlib import Path

import Cython
from Cython.Build import cythonize
from setuptools import Extension, __version__, setup
from setuptools.command.build_py import build_py

# Ubuntu 22.04's pip builds with the system's setuptools 59, whatever pyproject.toml asks for. That ignores
# the file, and would install an empty package called UNKNOWN.
if int(__version__.partition(".")[0]) < 61:
    sys.exit(
        f"ros2_pmb needs setuptools 61 or later, and pip is using {__version__}. Install it in a virtual "
        "environment:\n    python3 -m venv .venv && source .venv/bin/activate && pip install ."
    )

# Bounds checks stay on, so a wrong index raises an error and cannot crash a node.
DIRECTIVES = {"language_level": 3, "cdivision": True, "wraparound": False, "initializedcheck": False}
if not Cython.__version__.startswith("0."):
    DIRECTIVES["legacy_implicit_noexcept"] = True  # Humble's Cython 0.29.28 does not know `noexcept`
# None of these changes a result. The first keeps ARM's equal to x86's, and the next two let loops vectorise.
FLAGS = ["-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math", "-O3", "-g0"]


class BuildWithMessages(build_py):
    """ROS wants msg/ at the top of the tree, and the library needs it to write bags with no ROS."""

    def run(self) -> None:
        super().run()
        self.copy_tree("msg", str(Path(self.build_lib, "pmb_tracking", "io", "messages", "msg")))


kernels = Extension("*", ["pmb_tracking/kernels/*.pyx"], extra_compile_args=FLAGS)
setup(
    cmdclass={"build_py": BuildWithMessages},
    ext_modules=cythonize(kernels, build_dir="build/kernels", compiler_directives=DIRECTIVES),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
