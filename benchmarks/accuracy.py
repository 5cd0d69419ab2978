"""One table of accuracy on recordings, shipped scenes and generated streets, from all cores."""

import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.cases import Case, all_cases
from benchmarks.measuring import print_table, run_module
from pmb_tracking import InputError, Rig, TrackList, read_scans, read_tracks, track_scans
from pmb_tracking.core.parallel import on_all_cores
from pmb_tracking.evaluation import Scores, read_regions, read_truth, score
from pmb_tracking.evaluation.matching import compare
from pmb_tracking.sim.recording import truth_path

EVERY_ROAD_USER = {
    "hota": "HOTA",
    "idf1": "IDF1",
    "f1_all": "F1",
    "recall_moving": "Moving",
    "recall_parked": "Parked",
    "recall_two_wheelers": "Riders",
    "recall_people": "People",
    "false": "False",
    "misshapen": "Misshapen",
    "feigned": "Feigned",
    "frozen": "Frozen",
    "class_right": "Class right",
}
MOVING_VEHICLES = {
    "f1": "Movers' F1",
    "switches": "Switches",
    "centre_m": "Centre, m",
    "speed_mps": "Speed, m/s",
    "iou": "IoU",
    "inside95": "In 95 %",
}
SUMMARIES: dict[str, Any] = {"least": np.nanmin, "median": np.nanmedian, "most": np.nanmax}


@dataclass(frozen=True)
class Choices:
    """What the command line asks for; see `python -m benchmarks --help`."""

    only: Sequence[str] = ()
    seeds: int = 1
    trackers: Sequence[str] = ("fused",)
    settings: Mapping[str, Any] = field(default_factory=dict)
    worst: Path | None = None


def run(recordings: Path | None, choices: Choices) -> None:
    """Print the table."""
    cases = list(all_cases(recordings, choices.seeds))
    for pattern in choices.only:
        if not any(fnmatch(case.name, pattern) for case in cases):
            raise InputError(f"no case is named {pattern}; there are {', '.join(c.name for c in cases)}")
    cases = [case for case in cases if any(fnmatch(case.name, pattern) for pattern in choices.only or "*")]
    if choices.worst:
        choices.worst.mkdir(parents=True, exist_ok=True)
    results = on_all_cores(partial(_measure, choices=choices), cases)
    header = ("Data", "Tracker", *EVERY_ROAD_USER.values(), *MOVING_VEHICLES.values())
    print_table("Accuracy", header, _rows(cases, results))


def _rows(cases: Sequence[Case], results: Iterable[dict[str, Scores]]) -> Iterator[Sequence[object]]:
    """A row for each case and tracker, and then each column's range over each group."""
    groups = defaultdict(list)
    for case, by_tracker in zip(cases, results):
        for tracker, scores in by_tracker.items():
            figures = [getattr(scores, name) for name in EVERY_ROAD_USER]
            figures += [getattr(scores, name) if scores.wanted else np.nan for name in MOVING_VEHICLES]
            groups[case.group, tracker].append(figures)
            yield case.name, tracker, *figures
    for (group, tracker), rows in groups.items():
        for name, summary in SUMMARIES.items() if group and len(rows) > 1 else ():
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)  # of a column that no case has
                figures = summary(np.array(rows, float), axis=0).tolist()
            yield f"{group}, {name}", tracker, *figures


def _measure(case: Case, choices: Choices) -> dict[str, Scores]:
    bag, rig, regions_file = case.bag(), case.rig().overridden(choices.settings), case.regions_file()
    truth, regions = read_truth(truth_path(bag)), read_regions(regions_file) if regions_file else {}
    scale, scores = rig.tracker("tracker").scale, {}
    for tracker in choices.trackers:
        if tracker == "baseline" and scale != 1:
            continue  # it knows only real traffic
        outputs = _baseline(bag) if tracker == "baseline" else _ours(bag, tracker, rig)
        scores[tracker] = score(outputs, truth, regions, scale=scale)
        if choices.worst:
            from benchmarks.worst_frames import draw_worst  # matplotlib is slow to load

            frames = list(compare(outputs, truth, regions))
            draw_worst(choices.worst / f"{case.name}_{tracker}", bag, rig, frames, scale)
    return scores


def _ours(bag: Path, tracker: str, rig: Rig) -> list[TrackList]:
    hindsight = tracker == "hindsight"
    return list(track_scans(read_scans(bag, rig), "fused" if hindsight else tracker, rig, hindsight))


def _baseline(bag: Path) -> list[TrackList]:
    """In a process of its own, because Patchwork++ prints into the table."""
    with tempfile.TemporaryDirectory(prefix="ros2_pmb_") as folder:
        run_module("benchmarks.baseline", bag, Path(folder, "tracks.jsonl"))
        return list(read_tracks(Path(folder, "tracks.jsonl")))
