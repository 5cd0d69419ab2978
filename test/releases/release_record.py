"""What is read from the files that a release stored, as plain data.

To record a release, put small files that it wrote in a folder here, and run this with that release first on
the Python path: `python test/releases/release_record.py FOLDER`.
"""

import dataclasses
import json
import sys
from pathlib import Path

import numpy as np
from rosbags.highlevel import AnyReader

from pmb_tracking import load_rig, read_tracks
from pmb_tracking.evaluation import read_regions, read_truth, score
from pmb_tracking.io.messages import read_posterior, read_track_array
from pmb_tracking.io.messages.feedback_shares import FEEDBACK
from pmb_tracking.sim import load_scene, simulate

FIRST_CLASSES = 6
READERS = {
    "ros2_pmb/msg/Posterior": read_posterior,
    "ros2_pmb/msg/TrackArray": read_track_array,
    FEEDBACK: lambda message: read_posterior(message.posterior),
}


def contents(folder, bags=None):
    """All that is read from the files in a release's folder. Its bags may lie in another."""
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
        "tracks.mcap": messages((bags or folder) / "tracks.mcap"),
        "posteriors.mcap": messages((bags or folder) / "posteriors.mcap"),
    }
    return plain(found)


def messages(path):
    with AnyReader([path]) as bag:
        ours = [(c.msgtype, data) for c, _, data in bag.messages() if c.msgtype in READERS]
        return [READERS[kind](bag.deserialize(data, kind)) for kind, data in ours]


def plain(value):
    """As JSON can hold it. An array becomes its shape and a sum in which each entry has its own weight."""
    if dataclasses.is_dataclass(value):
        if isinstance(getattr(value, "classes", None), np.ndarray):  # later classes are added after these
            value = dataclasses.replace(value, classes=value.classes[:, :FIRST_CLASSES])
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
    (folder / "contents.json").write_text(json.dumps(contents(folder)) + "\n")
