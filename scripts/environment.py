"""Sets up the environment of `scripts/with-ros` in .ros-env/, then runs a command in it.

It uses a sourced ROS 2 if there is one, else the builds on PyPI. Where there is neither, the library alone is
installed. This file runs before anything is installed, so it needs only the standard library.
"""

from __future__ import annotations

import argparse
import fcntl
import hashlib
import importlib.util
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ROS_REQUIREMENTS = ROOT / "scripts" / "ros-requirements.txt"
STAND_INS = ROOT / "scripts" / "stand_ins"
SOURCED_DISTRO = os.environ.get("ROS_DISTRO", "") if os.environ.get("ROS_VERSION") == "2" else ""
HOME = ROOT / ".ros-env" / (SOURCED_DISTRO or "pypi")
VENV = HOME / "venv"
PYTHON = VENV / "bin" / "python"
INSTALL = HOME / "install"
# Apart from INSTALL, so that a node sees these packages only when a test asks for them.
OUTPUT_STAND_INS = HOME / "output_stand_ins"
KERNELS = ROOT / "pmb_tracking" / "kernels"
KERNEL_BUILD = HOME / "kernels"
LOG = HOME / "setup.log"
LOG_LINES_SHOWN = 30
PACKAGE_FILES = [
    *(ROOT / name for name in ("CMakeLists.txt", "package.xml", "setup.py")),
    *(ROOT / name for name in ("msg", "launch", "rviz", "config", "scripts/executables")),
]


def why_no_ros() -> str:
    """Why this platform can have no ROS 2 from PyPI; empty if it can, or if one is sourced."""
    if SOURCED_DISTRO:
        return ""
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        return f"PyPI has no ROS 2 for {platform.system()} on {platform.machine()}"
    library, version = platform.libc_ver()
    if library != "glibc" or [int(part) for part in version.split(".")[:2]] < [2, 28]:
        return "PyPI has ROS 2 only for glibc 2.28 and later"
    if sys.version_info[:2] > (3, 13):
        return f"PyPI has ROS 2 for Python 3.10 to 3.13, and python3 is {platform.python_version()}"
    return ""


def missing_tools() -> list[str]:
    """The Debian packages that set-up needs and this machine lacks."""
    present = {
        "python3-venv": importlib.util.find_spec("ensurepip") is not None,
        "python3-dev": Path(sysconfig.get_paths()["include"], "Python.h").exists(),
        "g++": any(shutil.which(name) for name in ("c++", "g++", "clang++")),
    }
    if not why_no_ros():
        present |= {name: bool(shutil.which(name)) for name in ("cmake", "make")}
    return [name for name, found in present.items() if not found]


def say(text: str) -> None:
    print(f"with-ros: {text}", file=sys.stderr, flush=True)


def variables() -> dict[str, str]:
    """The process environment, with the virtual environment active."""
    first = {"PATH": VENV / "bin"}
    if not SOURCED_DISTRO:
        first |= {"AMENT_PREFIX_PATH": VENV, "CMAKE_PREFIX_PATH": VENV}
    paths = {name: os.pathsep.join(filter(None, [str(at), os.getenv(name)])) for name, at in first.items()}
    return {**os.environ, **paths, "VIRTUAL_ENV": str(VENV), "COLCON_PYTHON_EXECUTABLE": str(PYTHON)}


def run(*command: str | Path, log_file: Path = LOG, cwd: Path = HOME, **more: str) -> None:
    """Run a set-up command with `more` variables, and show its output only if it fails."""
    with log_file.open("w") as log:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, cwd=cwd, env=variables() | more
        )
    if done.returncode:
        lines = log_file.read_text(errors="replace").splitlines()
        print(*lines[-LOG_LINES_SHOWN:], sep="\n", file=sys.stderr)
        sys.exit(f"with-ros: set-up failed. The whole output is in {log_file}")


def ask_python(code: str) -> str:
    """What `code` prints in the virtual environment; empty if it fails."""
    done = subprocess.run([PYTHON, "-c", code], capture_output=True, text=True, cwd=HOME, env=variables())
    return done.stdout.strip()


def step(name: str, doing: str, inputs: Iterable[Path], action: Callable[[], None]) -> None:
    """Do `action`, unless it has already succeeded on the same `inputs`."""
    digest = hashlib.sha256()
    for path in inputs:
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            if file.is_file() and file.suffix != ".pyc":
                digest.update(file.name.encode() + file.read_bytes())
    record = HOME / f"{name}.done"
    if record.exists() and record.read_text() == digest.hexdigest():
        return
    if missing := " ".join(missing_tools()):
        sys.exit(f"with-ros: missing {missing}. On Debian or Ubuntu: sudo apt install {missing}")
    say(f"{doing} ...")
    record.unlink(missing_ok=True)
    action()
    record.write_text(digest.hexdigest())


def clear_if_moved() -> None:
    """A virtual environment and a CMake build work only where, and with the Python, they were made."""
    record, identity = HOME / "made-for", f"{ROOT} {sys.version_info[:2]}"
    if not (record.exists() and record.read_text() == identity and PYTHON.exists()):
        shutil.rmtree(HOME, ignore_errors=True)
        HOME.mkdir()
        record.write_text(identity)


def install(extra: str = "") -> None:
    if not (VENV / "bin" / "pip").exists():
        run(sys.executable, "-m", "venv", *(["--system-site-packages"] if SOURCED_DISTRO else []), VENV)
    if extra == "dev" and not SOURCED_DISTRO:
        extra += ",oracles"
    wanted = ["--editable", f"{ROOT}[{extra}]" if extra else str(ROOT), "cython>=0.29.28,<4", "setuptools"]
    if SOURCED_DISTRO:
        # The distribution's compiled modules fit only the major version of NumPy that it came with.
        wanted.append(f"numpy=={ask_python('import numpy; print(numpy.__version__[0])') or 1}.*")
    elif not why_no_ros():
        wanted += ["--requirement", str(ROS_REQUIREMENTS)]
    # pip would compile every kernel afresh each time.
    run(PYTHON, "-m", "pip", "install", *wanted, ROS2_PMB_KERNELS="skip")
    if not SOURCED_DISTRO:
        mend_wheel_paths()


def compile_kernels() -> None:
    """Compile those that have changed, and put them beside their sources."""
    for module in [*KERNELS.glob("*.so"), *KERNEL_BUILD.rglob("*.so")]:
        if not (KERNELS / f"{module.name.partition('.')[0]}.pyx").exists():
            module.unlink()
    places = ["--build-lib", str(KERNEL_BUILD / "lib"), "--build-temp", str(KERNEL_BUILD / "temp")]
    run(PYTHON, "setup.py", "build_ext", "--inplace", *places, cwd=ROOT)


def build_kernels() -> None:
    sources = sorted(KERNELS.glob("*.pyx"))
    if not all(source.with_suffix(EXTENSION_SUFFIXES[0]).exists() for source in sources):
        (HOME / "kernels.done").unlink(missing_ok=True)
    inputs = [*sources, *sorted(KERNELS.glob("*.pxd")), ROOT / "setup.py"]
    step("kernels", "compiling the kernels (a minute, the first time)", inputs, compile_kernels)


def mend_wheel_paths() -> None:
    """The wheels' CMake files name two include folders of the machine that built them."""
    here = {
        r"[^;\"]*/cp3\d+-cp3\d+/include/python3\.\d+": sysconfig.get_paths()["include"],
        r"[^;\"]*/numpy/_?core/include": ask_python("import numpy; print(numpy.get_include())"),
    }
    for file in VENV.glob("share/*/cmake/*generator_pyExport.cmake"):
        text = file.read_text()
        for theirs, ours in here.items():
            text = re.sub(theirs, ours, text)
        file.write_text(text)


def stand_ins(*names: str) -> list[Path]:
    """Lay out a message package for each of `names` that is not installed, and return their folders."""
    folders = []
    for name in names:
        if (
            ask_python(f"import {name}.msg as real; print(not real.__file__.startswith({str(HOME)!r}))")
            == "True"
        ):
            continue
        folders.append(folder := HOME / "src" / name)
        shutil.copytree(STAND_INS / name, folder / "msg", dirs_exist_ok=True)
        for template in STAND_INS.glob("*.in"):
            (folder / template.stem).write_text(template.read_text().replace("@NAME@", name))
    return folders


def copy_of_package() -> Path:
    """CMake refuses include folders under the source tree, which is where the virtual environment lies."""
    copy = HOME / "src" / "ros2_pmb"
    shutil.rmtree(copy, ignore_errors=True)
    copy.mkdir(parents=True)
    for path in [*PACKAGE_FILES, ROOT / "pmb_tracking", *ROOT.glob("ros2_pmb_*")]:
        (shutil.copytree if path.is_dir() else shutil.copy2)(path, copy / path.relative_to(ROOT))
    return copy


def build(prefix: Path, *packages: Path) -> None:
    if not packages:
        return
    if not shutil.which("colcon", path=variables()["PATH"]):
        sys.exit("with-ros: missing colcon. On Ubuntu: sudo apt install python3-colcon-common-extensions")
    places = ["--merge-install", "--install-base", str(prefix), "--paths", *map(str, packages)]
    options = ["--cmake-args", "-DBUILD_TESTING=OFF", f"-DPython3_EXECUTABLE={PYTHON}"]
    options.append(f"-DKERNEL_BUILD={KERNEL_BUILD}")  # where it finds them compiled
    logs = HOME / f"{prefix.name}_log"
    run("colcon", "--log-base", logs, "build", *places, *options, log_file=logs.with_suffix(".log"))


def build_package() -> None:
    step(
        "build",
        "building the ROS package (a minute, the first time)",
        [*PACKAGE_FILES, STAND_INS, ROS_REQUIREMENTS],
        lambda: build(INSTALL, copy_of_package(), *stand_ins("tf2_msgs")),
    )


def build_output_stand_ins() -> None:
    step(
        "outputs",
        "building the messages that the tests of the standard outputs need",
        [STAND_INS, ROS_REQUIREMENTS],
        lambda: build(OUTPUT_STAND_INS, *stand_ins("autoware_perception_msgs", "vision_msgs")),
    )


def set_up(extra: str) -> None:
    clear_if_moved()
    requirements = [ROOT / "pyproject.toml", ROS_REQUIREMENTS]
    step("install", "installing the Python packages (a minute, the first time)", requirements, install)
    if extra:
        step(extra, f"installing the {extra} tools", requirements, lambda: install(extra))
    build_kernels()
    if reason := why_no_ros():
        say(f"{reason}, and none is sourced. Going on with the library alone.")
        return
    builds = [build_package, build_output_stand_ins] if extra == "dev" else [build_package]
    with ThreadPoolExecutor() as pool:  # side by side, since CMake spends much of a build on one core
        for job in [pool.submit(one) for one in builds]:
            job.result()


def main() -> None:
    parser = argparse.ArgumentParser(prog="with-ros", description="Run a command with ROS 2 and ros2_pmb.")
    parser.add_argument("--extra", choices=["dev", "benchmark"], help="also install these tools")
    parser.add_argument("command", nargs=argparse.REMAINDER)
    arguments = parser.parse_args()
    if not arguments.command:
        parser.error("give a command, as in: scripts/with-ros python -m ros2_pmb_fusion")
    if sys.version_info[:2] < (3, 10):  # noqa: UP036 (this file is run by whatever python3 there is)
        sys.exit(f"with-ros: Python 3.10 or later is needed, and python3 is {platform.python_version()}")

    HOME.parent.mkdir(exist_ok=True)
    with (HOME.parent / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # nodes started together must not build together
        set_up(arguments.extra)

    # The checkout goes before the installed copy, so that an edit to Python needs no build.
    enter = '[ ! -f "$1" ] || source "$1"; export PYTHONPATH="$2${PYTHONPATH:+:$PYTHONPATH}"; exec "${@:3}"'
    setup = str(INSTALL / "local_setup.bash")
    os.execvpe("bash", ["bash", "-c", enter, "with-ros", setup, str(ROOT), *arguments.command], variables())


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)  # the step that was cut short is done again next time
