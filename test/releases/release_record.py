"""What a release promises, as plain data: its interface, and what it reads from stored files.

To record a release, put small files that it wrote in a folder here, and run this with that release first on
the Python path: `python test/releases/release_record.py FOLDER`.
"""

import dataclasses
import inspect
import json
import re
import sys
from importlib import import_module
from pathlib import Path

import click
import numpy as np
from rosbags.highlevel import AnyReader

import pmb_tracking
from pmb_tracking import load_rig, read_tracks
from pmb_tracking.cli.group import pmb
from pmb_tracking.evaluation import read_regions, read_truth, score
from pmb_tracking.io.messages import read_posterior, read_track_array
from pmb_tracking.io.messages.feedback import FEEDBACK, read_feedback
from pmb_tracking.sim import load_scene, shipped_scenes, simulate
from ros2_pmb_common import topics

ROOT = Path(pmb_tracking.__file__).parents[1]
# What the docs and the examples import from. None stands for the module's `__all__`.
MODULES = {
    "pmb_tracking": None,
    "pmb_tracking.evaluation": None,
    "pmb_tracking.report": None,
    "pmb_tracking.sim": None,
    "pmb_tracking.cli": ["main"],
    "pmb_tracking.evaluation.paper.study": ["run_trial"],
    "pmb_tracking.io.messages": [
        "posterior_message",
        "read_posterior",
        "read_track_array",
        "tracks_message",
        "with_classes",
    ],
    "pmb_tracking.offline": ["track_steps", "Step"],
}
READERS = {
    "ros2_pmb/msg/Posterior": read_posterior,
    "ros2_pmb/msg/TrackArray": read_track_array,
    FEEDBACK: read_feedback,
}


def interface():
    return {
        "python": dict(python_names()),
        "commands": dict(commands()),
        "settings": plain([pmb_tracking.TrackerSettings(), pmb_tracking.FusionSettings()]),
        "scenes": sorted(shipped_scenes()),
        "topics": sorted(value for name, value in vars(topics).items() if name.isupper() and "/" in value),
        "messages": {path.name: message_fields(path) for path in sorted(ROOT.glob("msg/*.msg"))},
        "files": sorted(
            path.relative_to(ROOT).as_posix()
            for pattern in ("launch/*.py", "config/*.yaml", "rviz/*", "ros2_pmb_*/__main__.py")
            for path in ROOT.glob(pattern)
        ),
    }


def python_names():
    """Each public name and member, with its parameters if it can be called."""
    for module_name, names in MODULES.items():
        module = import_module(module_name)
        for name in names or module.__all__:
            thing, path = getattr(module, name), f"{module_name}.{name}"
            yield path, parameters(thing)
            if inspect.isclass(thing) and not issubclass(thing, Exception):
                members = (member for member in dir(thing) if not member.startswith("_"))
                yield from ((f"{path}.{member}", parameters(getattr(thing, member))) for member in members)


def parameters(thing):
    """Names in order. `*` comes before one that takes only a keyword, and `=` after an optional one."""
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return ""
    return " ".join(
        "*" * (p.kind == p.KEYWORD_ONLY)
        + p.name
        + "=" * (p.default is not p.empty or p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL))
        for p in inspect.signature(thing).parameters.values()
    )


def commands():
    """Each argument and flag, with whether it is required, and its choices."""
    context = click.Context(pmb)
    for name in pmb.list_commands(context):
        for parameter in pmb.get_command(context, name).params:
            for flag in (*parameter.opts, *parameter.secondary_opts):
                yield f"{name} {flag}", [parameter.required, *getattr(parameter.type, "choices", ())]


def message_fields(path):
    lines = (re.sub(r"\s+", " ", line.partition("#")[0]).strip() for line in path.read_text().splitlines())
    return "; ".join(filter(None, lines))


def contents(folder):
    """All that is read from the files in a release's folder."""
    rig, truth = load_rig(folder / "rig.yaml"), read_truth(folder / "truth.csv")
    tracks, regions = list(read_tracks(folder / "tracks.jsonl")), read_regions(folder / "region.json")
    frames = [frame for _, frame in simulate(load_scene(folder / "scene.yaml"))]
    found = {
        "rig": [rig.fusion(), *map(rig.tracker, rig.tracker_nodes)],
        "truth": truth[-2:],
        "tracks": tracks,
        # The returns on each object may change with the simulator, but not where the scene puts it.
        "scene": [
            [f.stamp, o.id, o.kind, o.x, o.y, o.yaw, o.length, o.speed]
            for f in frames[-2:]
            for o in f.objects
        ],
        "scores": score(tracks, truth, regions).figures(),
        "tracks.mcap": messages(folder / "tracks.mcap"),
        "posteriors.mcap": messages(folder / "posteriors.mcap"),
    }
    return plain(found)


def messages(path):
    with AnyReader([path]) as bag:
        ours = [(c.msgtype, data) for c, _, data in bag.messages() if c.msgtype in READERS]
        return [READERS[kind](bag.deserialize(data, kind)) for kind, data in ours]


def plain(value):
    """As JSON can hold it. An array becomes its shape and a sum in which each entry has its own weight."""
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, np.ndarray):
        finite = np.where(np.isfinite(value), value, -1).ravel()
        return [*value.shape, float(finite @ np.linspace(1, 2, value.size))]
    value = value.item() if isinstance(value, np.generic) else value
    return str(value) if isinstance(value, float) and not np.isfinite(value) else value


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    (folder / "interface.json").write_text(json.dumps(interface(), indent=1) + "\n")
    (folder / "contents.json").write_text(json.dumps(contents(folder)) + "\n")
