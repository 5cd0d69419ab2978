"""Imports run one way, and the library needs no ROS. docs/architecture.md draws the same layers."""

import ast
import re
import subprocess
import sys
from collections import defaultdict
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import pmb_tracking

ROOT = Path(__file__).parents[2]
# From the bottom up. A part may import itself and the layers below it, but not its neighbours.
LAYERS = [
    {"arrays", "errors", "limits", "parallel", "rate_limit", "threads", "version"},
    {"field_of_view", "region", "scan", "sizes", "text_files", "track"},
    {"acceleration", "clustering", "observation", "settings"},
    {"ingest", "lidar", "model"},
    {"filter"},
    {"steady_frame", "traffic"},
    {"calibration", "extraction", "scenes"},
    {"fusion"},
    {"tracker"},
    {"io", "offline"},
    {"evaluation"},
    {"report", "sim"},
    {"cli"},
    {"pmb_tracking"},  # the public names, which are for users
    {"ros2_pmb_common"},
    {"ros2_pmb_fusion", "ros2_pmb_player", "ros2_pmb_tracker"},
]
LAYER_OF = {part: number for number, parts in enumerate(LAYERS) for part in parts}
# What pyproject.toml declares, by the names that are imported. Python 3.14 has `compression` itself.
DEPENDENCIES = {
    *("PIL", "backports", "click", "compression", "lz4", "matplotlib"),
    *("numpy", "rosbags", "scipy", "shapely", "small_gicp", "tqdm", "yaml"),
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


def part_of(module):
    return module.removeprefix("pmb_tracking.").partition(".")[0]


def test_imports_only_go_down():
    upwards = [
        f"{module} imports {other}"
        for module, others in imports().items()
        for other in others
        if other.startswith(("pmb_tracking", "ros2_pmb_"))
        and part_of(other) != part_of(module)
        and LAYER_OF[part_of(other)] >= LAYER_OF[part_of(module)]
    ]
    assert upwards == []


@pytest.mark.parametrize(
    ("inside", "unknown"),
    [
        ("filter.", ["ingest", "lidar", "model.paper", "model.registry", "model.vehicle", "scan", "sizes"]),
        ("traffic.", ["ingest", "lidar", "model.paper", "model.registry", "model.vehicle"]),
        ("fusion.", ["ingest", "lidar", "model.paper", "model.vehicle", "sizes", "traffic"]),
        ("model.paper", ["model.vehicle"]),
        ("model.vehicle", ["model.paper"]),
        ("io.bags", ["io.tracks", "filter"]),
        ("io.messages", ["io.bags", "io.tracks"]),
    ],
)
def test_a_part_does_not_know_what_is_none_of_its_business(inside, unknown):
    walled = {name: others for name, others in imports().items() if name.startswith(f"pmb_tracking.{inside}")}
    outside = tuple(f"pmb_tracking.{part}." for part in unknown)
    assert walled
    assert [
        (name, to) for name, others in walled.items() for to in others if f"{to}.".startswith(outside)
    ] == []


def test_the_filter_never_speaks_of_the_road():
    text = "".join(path.read_text("utf-8") for path in ROOT.glob("pmb_tracking/filter/*.py"))
    assert re.findall(r"\b(?:street|road|parked|hedge|wall)s?\b", text, re.IGNORECASE) == []


def test_no_modules_import_each_other_in_a_circle():
    assert set(TopologicalSorter(imports()).static_order()) >= imports().keys()  # a circle raises


def test_the_library_imports_no_rclpy_nor_anything_else_undeclared():
    library = (others for module, others in imports().items() if module.startswith("pmb_tracking"))
    packages = {other.partition(".")[0] for others in library for other in others}
    assert packages - sys.stdlib_module_names - DEPENDENCIES == {"pmb_tracking"}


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
