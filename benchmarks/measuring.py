"""Stopwatches, scratch bags and tables for the benchmarks."""

import os
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from pmb_tracking.sim import load_scene, simulate
from pmb_tracking.sim.recording import record, truth_path

WARM_UP = 3  # scans that are not timed, while caches fill


class Stopwatch:
    """Milliseconds by stage and by scan."""

    def __init__(self, warm_up: int = WARM_UP) -> None:
        self._warm_up = warm_up
        self._scans: list[dict[str, float]] = []
        self._open: set[str] = set()

    def next_scan(self) -> None:
        self._scans.append(defaultdict(float))

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        """Put the time of the block down to `stage`."""
        self._open.add(stage)
        start = time.perf_counter()
        yield
        self._scans[-1][stage] += 1e3 * (time.perf_counter() - start)
        self._open.remove(stage)

    def timed(self, stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        """The same function, with its time put down to `stage`."""

        def run(*arguments: Any, **named: Any) -> Any:
            if stage in self._open:  # its caller is being timed
                return function(*arguments, **named)
            with self.timing(stage):
                return function(*arguments, **named)

        return run

    @contextmanager
    def watching(self, stages: Mapping[str, Sequence[tuple[object, str]]]) -> Iterator[None]:
        """Time the named attributes of modules or classes, while the block runs."""
        with ExitStack() as stack:
            for stage, places in stages.items():
                for owner, name in places:
                    stack.enter_context(patch.object(owner, name, self.timed(stage, getattr(owner, name))))
            yield

    def percentile(self, stage: str, share: float = 50) -> float:
        return float(np.percentile([scan[stage] for scan in self._scans[self._warm_up :]], share))


def fixed_lidar(beams: int, resolution: float) -> dict[str, Any]:
    """The shipped junction, as one finer lidar on its south-western pole sees it."""
    pole = {"name": "pole", "position": [-11, -9.5, 5.5], "yaw": 40, "elevation": [-30, 1], "range": 90}
    return {"base": "junction", "lidars": [pole | {"beams": beams, "resolution": resolution}]}


def simulated_bag(folder: Path, name: str, scene: str | dict[str, Any], seed: int = 0) -> Path:
    """A bag of the scene in `folder`, with its truth beside it. It is made once."""
    if not truth_path(folder / name).exists():  # it is written last
        loaded = load_scene(scene)
        record(loaded, simulate(loaded, seed), folder / name)
    return folder / name


def run_module(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of `python -m ARGUMENTS`, as a process of its own."""
    start = time.perf_counter()
    command = [sys.executable, "-m", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        peak = 0.0
        while process.poll() is None:
            peak = max(peak, resident_megabytes(process.pid, "VmHWM"))
            time.sleep(0.005)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - start, peak


def resident_megabytes(process: int | None = None, kind: str = "VmRSS") -> float:
    """A memory figure of a Linux process; 0 once it has ended, and on other systems."""
    try:
        lines = Path(f"/proc/{process or os.getpid()}/status").read_text().splitlines()
    except OSError:
        return 0.0
    return next((int(line.split()[1]) / 1e3 for line in lines if line.startswith(kind)), 0.0)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row as soon as it is measured."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    decimals = 3 if value < 1 else 2 if value < 10 else 1 if value < 100 else 0
    return "–" if np.isnan(value) else f"{value:.{decimals}f}"
