"""`make sanitize`: runs test/kernels/ on a copy of the library that is built with ASan and UBSan.

Bounds checks do not see what a kernel does through a pointer. Arguments go to pytest.
"""

import os
import shlex
import subprocess
import sys
import sysconfig

from scripts.environment import HOME, ROOT, run, say

BUILD = HOME / "sanitize"
LIBRARY = BUILD / "lib"


def runtimes() -> str:
    """ASan must load first, which Python does not see to. It then needs C++'s library for exceptions."""
    compiler = shlex.split(os.getenv("CC") or sysconfig.get_config_var("CC"))
    asked = ([*compiler, f"-print-file-name={name}"] for name in ("libasan.so", "libstdc++.so"))
    return " ".join(subprocess.check_output(command, text=True).strip() for command in asked)


def main() -> None:
    say("compiling the kernels with sanitizers ...")
    places = ["--build-lib", str(LIBRARY), "--build-temp", str(BUILD / "temp")]
    log_file = BUILD.with_suffix(".log")
    run(
        sys.executable, "setup.py", "build", *places, log_file=log_file, cwd=ROOT, ROS2_PMB_KERNELS="sanitize"
    )
    variables = {
        "LD_PRELOAD": runtimes(),
        "ASAN_OPTIONS": "detect_leaks=0",  # Python does not free all at its exit
        "UBSAN_OPTIONS": "print_stacktrace=1",
        "PYTHONMALLOC": "malloc",  # ASan cannot see into Python's own pools
        "PYTHONPATH": os.pathsep.join([str(LIBRARY), os.getenv("PYTHONPATH", "")]),
    }
    # A report goes straight to the terminal, since it ends the process before pytest could show it.
    options = ["--capture=sys", "-o", f"pythonpath={shlex.quote(str(LIBRARY))} . test"]
    command = [sys.executable, "-m", "pytest", str(ROOT / "test" / "kernels"), *options, *sys.argv[1:]]
    os.chdir(LIBRARY)  # `python -m` looks there first
    os.execve(sys.executable, command, os.environ | variables)


if __name__ == "__main__":
    main()
