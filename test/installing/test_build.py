"""setup.py, CMakeLists.txt and scripts/with-ros, on a copy of the package whose kernels are two tiny ones."""

import os
import re
import shutil
import subprocess
import sys
import tarfile

import pytest

from pmb_tracking import __version__
from scripts.environment import ROOT, why_no_ros

pytest.importorskip("Cython")
pytest.importorskip("setuptools", "61")

REMEDY = "sudo apt install g++ python3-dev"
KERNELS = {
    "shared.pxd": "cdef inline int number():\n    return 1\n",
    "first.pyx": "from pmb_tracking.kernels.shared cimport number\ndef get():\n    return number()\n",
    "second.pyx": "def item(list items, int i):\n    return items[i]\n",
}
NO_HEADERS = """\
import sysconfig
paths = sysconfig.get_paths
sysconfig.get_paths = lambda *a, **k: paths(*a, **k) | {"include": "/absent"}
"""
BUILD = sys.executable, "setup.py", "build_ext", "--inplace"


@pytest.fixture
def source(tmp_path):
    source, real = tmp_path / "source", shutil.ignore_patterns("*.pyx", "*.pxd", "*.so", "__pycache__")
    for folder in ("pmb_tracking", "msg", "scripts"):
        shutil.copytree(ROOT / folder, source / folder, ignore=real)
    for name in ("README.md", "setup.py", "pyproject.toml", "MANIFEST.in", "CMakeLists.txt", "package.xml"):
        shutil.copy(ROOT / name, source)
    for name, text in KERNELS.items():
        (source / "pmb_tracking" / "kernels" / name).write_text(text)
    return source


@pytest.fixture
def no_headers(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(NO_HEADERS)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)


def run(*command, cwd, code=0, **variables):
    done = subprocess.run(command, cwd=cwd, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == code, done.stdout + done.stderr
    return done.stderr if code else done.stdout


def compiled_by(*command, cwd):
    def times():
        return {path.name.partition(".")[0]: path.stat().st_mtime_ns for path in cwd.glob("build/**/*.so")}

    before = times()
    run(*command, cwd=cwd)
    return {name for name, time in times().items() if time != before.get(name)}


def test_only_what_has_changed_is_compiled_again(source):
    use = sys.executable, "-c", "from pmb_tracking.kernels import first; print(first.get())"
    assert "run `python3 -m pip install --editable .`" in run(*use, cwd=source, code=1).splitlines()[-1]
    assert compiled_by(*BUILD, cwd=source) == {"first", "second"}
    assert compiled_by(*BUILD, cwd=source) == set()
    (source / "pmb_tracking/kernels/shared.pxd").write_text(KERNELS["shared.pxd"].replace("1", "2"))
    assert compiled_by(*BUILD, cwd=source) == {"first"}
    assert run(*use, cwd=source) == "2\n"
    (source / "setup.py").write_text((source / "setup.py").read_text().replace("-O3", "-O1"))
    assert compiled_by(*BUILD, cwd=source) == {"first", "second"}


def test_an_sdist_builds_checked_kernels_with_the_messages_and_no_sources(source, tmp_path):
    run(sys.executable, "setup.py", "sdist", "--dist-dir", tmp_path, cwd=source)
    (sdist,) = tmp_path.glob("*.tar.gz")
    with tarfile.open(sdist) as archive:
        assert not [name for name in archive.getnames() if name.endswith((".c", ".so"))]
    run("tar", "xf", sdist, cwd=tmp_path)
    built = tmp_path / "built"
    run(sys.executable, "setup.py", "build", "--build-lib", built, cwd=str(sdist).removesuffix(".tar.gz"))
    assert not {path.suffix for path in built.rglob("*")} & {".c", ".pyx", ".pxd"}
    overrun = "from pmb_tracking.kernels.second import item; item([1], 1)"
    assert "IndexError" in run(sys.executable, "-c", overrun, cwd=built, code=1)
    assert (built / "pmb_tracking/io/messages/msg/Track.msg").is_file()


def test_pip_names_a_missing_compiler(source):
    assert run(*BUILD, cwd=source, code=1, CC="absent").endswith(f"{REMEDY}\n")


def test_pip_and_with_ros_name_missing_headers(source, no_headers):
    assert run(*BUILD, cwd=source, code=1).endswith(f"{REMEDY}\n")
    said = run(sys.executable, "scripts/environment.py", "true", cwd=source, code=1)
    assert said.endswith("sudo apt install python3-dev\n")


def test_with_ros_names_missing_tools(source):
    said = run(sys.executable, "scripts/environment.py", "true", cwd=source, code=1, PATH=str(source))
    assert said.endswith(f"sudo apt install g++{'' if why_no_ros() else ' cmake make'}\n")


@pytest.mark.skipif(not os.getenv("AMENT_PREFIX_PATH"), reason="ROS 2 is not sourced")
def test_cmake_names_a_missing_compiler_and_then_missing_headers(source, no_headers):
    configure = "cmake", "-S", ".", "-B", "build", f"-DPython3_EXECUTABLE={sys.executable}"
    said = run(*configure, cwd=source, code=1, CC="absent")
    assert "needs a C and a C++ compiler" in said and REMEDY in said
    said = run(*configure, cwd=source, code=1)
    assert "needs Python.h" in said and REMEDY in said


def test_the_version_is_the_same_everywhere():
    assert re.findall("<version>(.*)</version>", (ROOT / "package.xml").read_text()) == [__version__]
    assert re.findall("^version: (.*)", (ROOT / "CITATION.cff").read_text("utf-8"), re.M) == [__version__]
