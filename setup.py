"""Compiles the kernels, and copies the message definitions into the wheel. The rest is in pyproject.toml.

CMakeLists.txt and scripts/with-ros run its `build_ext`, so every build has these flags and directives.
"""

import os
import shutil
import sys
import sysconfig
from pathlib import Path

import Cython
from Cython.Build import cythonize
from Cython.Compiler import Errors
from setuptools import Extension, __version__, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

# Ubuntu 22.04's pip builds with the system's setuptools 59, whatever pyproject.toml asks for. That ignores
# the file, and would install an empty package called UNKNOWN. It will do for the kernels alone.
if int(__version__.partition(".")[0]) < 61 and "build_ext" not in sys.argv:
    sys.exit(
        f"ros2_pmb needs setuptools 61 or later, and pip is using {__version__}. Install it in a virtual "
        "environment:\n    python3 -m venv .venv && source .venv/bin/activate && pip install ."
    )

# "skip" is for scripts/with-ros, which compiles them apart from pip, and "sanitize" for `make sanitize`.
KERNELS = os.getenv("ROS2_PMB_KERNELS")

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": True,  # so a wrong index raises an error, and cannot crash a node
    "cdivision": True,
    "wraparound": False,
    "initializedcheck": False,
}
if not Cython.__version__.startswith("0."):
    DIRECTIVES["legacy_implicit_noexcept"] = True  # Humble's Cython 0.29.28 does not know `noexcept`
    Errors.LEVEL = 3  # or each function warns of that, and buries any error
# Integers may wrap, and ARM rounds as x86 does. The last two change no result, and let loops vectorise.
FLAGS = ["-fwrapv", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow"] if KERNELS == "sanitize" else []
FLAGS += [*SANITIZERS, "-fno-sanitize-recover=all", "-O0", "-g1"] if SANITIZERS else ["-O3", "-g0"]


class BuildKernels(build_ext):
    """Compiles what has changed, on all cores. The C files stay in the build's temporary folder."""

    def build_extensions(self) -> None:
        compiler = self.compiler.compiler_so
        self._require(compiler[0])
        # Cython and setuptools compare the times of sources, and see no other change.
        record = Path(self.build_temp, "recipe")
        recipe = repr((Cython.__version__, sys.version, DIRECTIVES, compiler, FLAGS))
        if not (record.exists() and record.read_text() == recipe):
            shutil.rmtree(Path(self.build_temp, "c"), ignore_errors=True)
            record.parent.mkdir(parents=True, exist_ok=True)
            record.write_text(recipe)
        self.parallel = self.parallel or os.cpu_count()
        translated = cythonize(
            self.extensions,
            build_dir=str(Path(self.build_temp, "c")),
            compiler_directives=DIRECTIVES,
            nthreads=self.parallel,
        )
        for extension, in_c in zip(self.extensions, translated):
            extension.sources = in_c.sources
            # Some setuptools compare whole seconds, and would keep a build that is less than one older.
            built = Path(self.get_ext_fullpath(extension.name))
            if built.exists() and built.stat().st_mtime_ns <= Path(in_c.sources[0]).stat().st_mtime_ns:
                built.unlink()
        super().build_extensions()

    def _require(self, compiler: str) -> None:
        if not shutil.which(compiler):
            missing = f"the C compiler {compiler}"
        elif not Path(sysconfig.get_paths()["include"], "Python.h").exists():
            missing = "Python.h"
        else:
            return
        sys.exit(f"ros2_pmb needs {missing}. On Debian or Ubuntu: sudo apt install g++ python3-dev")


class BuildWithMessages(build_py):
    """ROS wants msg/ at the top of the tree, and the library needs it to write bags with no ROS."""

    def run(self) -> None:
        super().run()
        self.copy_tree("msg", str(Path(self.build_lib, "pmb_tracking", "io", "messages", "msg")))


if __name__ == "__main__":  # Cython's workers may import this file
    sources = [] if KERNELS == "skip" else sorted(Path("pmb_tracking", "kernels").glob("*.pyx"))
    setup(
        cmdclass={"build_ext": BuildKernels, "build_py": BuildWithMessages},
        ext_modules=[
            Extension(
                f"pmb_tracking.kernels.{source.stem}",
                [str(source)],
                extra_compile_args=FLAGS,
                extra_link_args=SANITIZERS,
            )
            for source in sources
        ],
    )
