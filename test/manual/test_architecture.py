"""The code is laid out as docs/architecture.md says. The table of parts is read from that page."""

import ast
import re
import subprocess
import sys
from collections import Counter, defaultdict
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import documented
import pytest

import pmb_tracking
from pmb_tracking.cli.group import COMMANDS

ROOT = Path(__file__).parents[2]
LIBRARY = ROOT / "pmb_tracking"
PAGE = (ROOT / "docs" / "architecture.md").read_text("utf-8")
ROWS = re.findall(r"^\| `(\S+)` \|.*\|(.*)\|$", PAGE.partition("## The parts")[2].partition("\n## ")[0], re.M)
CLAIMED = {part: set(re.findall("`(.*?)`", others)) for part, others in ROWS}
SHARED = {"kernels/", "core/", "settings/", "version.py"}
# Where a package's name differs from its module's. Python 3.14 has `compression` itself.
MODULE_OF = {
    "velodyne-decoder": "velodyne_decoder",
    "backports.zstd": "backports",
    "pillow": "PIL",
    "pyyaml": "yaml",
    "small-gicp": "small_gicp",
    "tzdata": "zoneinfo",  # which reads it where the system has no time zones
}


@cache
def imports():
    """For each module of the product, the modules that it imports anywhere in its text."""
    paths = [*ROOT.glob("pmb_tracking/**/*.py"), *ROOT.glob("ros2_pmb_*/**/*.py")]
    modules = {
        ".".join(p.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): p for p in paths
    }
    found = defaultdict(set)
    for module, path in modules.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found[module].update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                found[module].update(name if name in modules else node.module for name in names)
    return found


def path_of(module):
    path = module.removeprefix("pmb_tracking").replace(".", "/").lstrip("/")
    return f"{path}/__init__.py".lstrip("/") if (LIBRARY / path).is_dir() else f"{path}.py"


def part_of(path):
    return max((part for part in (*CLAIMED, *SHARED) if path.startswith(part)), key=len, default=path)


def library_imports():
    """The paths of each module of the library, and of one that it imports from the library."""
    return [
        (path_of(module), path_of(other))
        for module, others in imports().items()
        for other in others
        if module.startswith("pmb_tracking.") and other.startswith("pmb_tracking")
    ]


def test_every_module_lies_in_a_part():
    parts = {part_of(path.relative_to(LIBRARY).as_posix()) for path in LIBRARY.rglob("*.py")}
    assert parts == {*CLAIMED, "__init__.py", "version.py"}


@pytest.mark.parametrize("part", CLAIMED)
def test_a_part_imports_exactly_what_the_page_says(part):
    imported = {other for path, other in library_imports() if part_of(path) == part != part_of(other)}
    found = {other if other in CLAIMED[part] else part_of(other) for other in imported}
    assert found - (SHARED if part not in ("kernels/", "core/") else set()) == CLAIMED[part]


def test_only_the_registry_knows_a_particular_model():
    for model in ("tracking/targets/paper/", "tracking/targets/vehicle/"):
        users = {path for path, other in library_imports() if other.startswith(model)}
        assert {path for path in users if not path.startswith(model)} == {
            "tracking/targets/model_registry.py"
        }


def test_no_two_modules_share_a_name():
    commands = {LIBRARY / "cli" / f"{name}.py" for name in COMMANDS}
    names = Counter(path.name for path in LIBRARY.rglob("[a-z]*.py") if path not in commands)
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("page", documented.PAGES, ids=lambda page: page.name)
def test_every_path_that_a_page_names_exists(page):
    for line in page.read_text("utf-8").splitlines():
        # A table's row that starts with a folder may name files within it.
        own = [root / name for name in re.findall(r"^\| `(\S+/)` \|", line) for root in (ROOT, LIBRARY)]
        folders = (ROOT, LIBRARY, LIBRARY / "kernels", ROOT / "test", LIBRARY / page.stem, *own)
        named = re.findall(r"`((?!src/)\w[\w/]*(?:/|\.pyx?|\.msg|\.js))`", line)
        assert [path for path in named if not any((folder / path).exists() for folder in folders)] == []


def test_no_modules_import_each_other_in_a_circle():
    assert set(TopologicalSorter(imports()).static_order()) >= imports().keys()  # a circle raises


def test_the_library_imports_no_rclpy_nor_anything_else_undeclared():
    library = (others for module, others in imports().items() if module.startswith("pmb_tracking"))
    packages = {other.partition(".")[0] for others in library for other in others}
    for path in (ROOT / "pmb_tracking/io/sources").glob("*.py"):  # these load theirs when they are needed
        packages.update(re.findall(r'library\("(\w+)', path.read_text()))
    requirements = re.search(
        r"^dependencies = \[(.*?)^\]", (ROOT / "pyproject.toml").read_text(), re.S | re.M
    )
    declared = {MODULE_OF.get(name, name) for name in re.findall(r'^ *"([\w.-]+)', requirements[1], re.M)}
    assert packages - sys.stdlib_module_names - {"compression"} == {"pmb_tracking", *declared} - {"zoneinfo"}


@pytest.mark.parametrize(
    ("statement", "unwanted"),
    [
        ("import pmb_tracking.cli.group", {"numpy"}),
        ("from pmb_tracking import Fuser, Tracker", {"matplotlib", "rclpy", "rosbags", "shapely"}),
    ],
)
def test_slow_packages_load_only_where_they_are_used(statement, unwanted):
    command = [sys.executable, "-c", f"{statement}; import sys; print(*sys.modules)"]
    assert not unwanted & set(subprocess.check_output(command, cwd=ROOT, text=True).split())


def test_every_public_name_loads_and_is_documented():
    page = (ROOT / "docs" / "library.md").read_text("utf-8")
    for name in pmb_tracking.__all__:
        assert getattr(pmb_tracking, name).__doc__, name
        assert f"`{name}" in page, name
