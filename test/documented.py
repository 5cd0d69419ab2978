"""Every command, rig, setting and piece of Python that the manual and the help texts show."""

import re
import shlex
from pathlib import Path

from pmb_tracking.settings import FusionSettings, TrackerSettings
from pmb_tracking.sim import load_scene, simulate
from pmb_tracking.sim.recording import record

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
HELP = [*sorted(ROOT.glob("pmb_tracking/cli/*.py")), *sorted(ROOT.glob("ros2_pmb_*/__main__.py"))]
HELP += sorted(ROOT.glob("launch/*.py"))
NODES, LAUNCHES = "ros2 run |.*python -[cm] .*ros2_pmb_", "ros2 launch "
SETTINGS = {**TrackerSettings.declarations(), **FusionSettings.declarations()}
CROSSING = [
    {"position": [-22, -2], "speed": 8},
    {"position": [-40, -2], "speed": 8},
    {"position": [25, 2], "yaw": 180, "speed": 7},
    {"position": [2, -42], "yaw": 90, "speed": 8},
    {"position": [-2, 12], "yaw": -90, "speed": 9},
]


def blocks(*languages):
    """The page's name and the text of each fenced block in these languages."""
    pattern = rf"```(?:{'|'.join(languages)})\n(.*?)```"
    return [
        (page.name, code) for page in PAGES for code in re.findall(pattern, page.read_text("utf-8"), re.S)
    ]


def inline():
    return [code for page in PAGES for code in re.findall(r"(?<!`)`([^`\n]+)`", page.read_text("utf-8"))]


def commands(start=""):
    """The distinct commands that begin with a match of `start`, as text. A bare name is no command."""
    lines = [line for _, code in blocks("sh", "bash") for line in code.replace("\\\n", " ").splitlines()]
    whole = (
        r"pmb (--help|\w+ [^-])|ros2 (run|launch) ros2_pmb|scripts/with-ros (python|--)|python[ 3]|make \w"
    )
    lines += [code for code in inline() if re.match(whole, code)]
    for path in HELP:
        lines += re.findall(r"^ *((?:pmb \w+|ros2 (?:run|launch)) .*)", path.read_text("utf-8"), re.M)
    found = (shlex.join(shlex.split(part, comments=True)) for line in lines for part in line.split(" && "))
    return sorted({command for command in found if re.match(start, command)})


def rigs():
    """The text of each rig, by where it stands."""
    shown = {
        f"{page} {i}": code for i, (page, code) in enumerate(blocks("yaml")) if "ros__parameters" in code
    }
    return shown | {path.name: path.read_text("utf-8") for path in sorted(ROOT.glob("config/*.yaml"))}


def parameters():
    """The name and the text of each value that running text gives a setting."""
    found = {tuple(code.split(": ", 1)) for code in inline() if code.partition(": ")[0] in SETTINGS}
    for words in (shlex.split(code) for code in inline() if re.match("--set [^N]|-p ", code)):
        found |= {tuple(re.split(":?=", word, maxsplit=1)) for word in words[1::2]}
    return sorted(pair for pair in found if len(pair) == 2)


def lay_out_bags(folder):
    """One small recording of a crossing, under each name that the manual gives a bag."""
    lidar = {"beams": 1, "resolution": 0.4, "range": 50}
    scene = {
        "duration": 6,
        "lidars": [
            {"name": "front", "position": [-9, -9, 1.5], **lidar, "beams": 16, "resolution": 0.8},
            {"name": "rear", "position": [8, 9, 0.5], "yaw": -130, **lidar},
        ],
        "road_users": CROSSING,
    }
    record(load_scene(scene), simulate(load_scene(scene)), folder / "sim")
    for name in ("my_bag", "junction", "BAG", "old.bag"):
        (folder / name).symlink_to(folder / "sim")


def write_own_model(folder):
    """The manual's model of one's own, as my_model.py."""
    (code,) = (code for _, code in blocks("python") if "register_model" in code)
    (folder / "my_model.py").write_text(code)


def two_computer_rig():
    return next(text for name, text in rigs().items() if name.startswith("deployment.md"))
