"""The Monte-Carlo study: many runs of every model, and their averages."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.parallel import on_all_cores
from pmb_tracking.evaluation.paper import published
from pmb_tracking.evaluation.paper.experiments import run_filters
from pmb_tracking.evaluation.paper.metrics import Series, score_series
from pmb_tracking.tracking.pmb.density import PMB

MODELS = ("paper", "vehicle", "printed")
METRICS = ("gospa", "iou", "inside95")
SNAPSHOT = 60  # the step at which outlines are drawn


@dataclass(frozen=True, eq=False)
class Trial:
    """One run of one model: for each filter by name, its scores and its posterior at SNAPSHOT."""

    model: str
    run: int
    series: dict[str, Series]
    snapshots: dict[str, PMB]


def run_trial(task: tuple[str, int]) -> Trial:
    """Run and score every filter, given a model's name and the number of the run, which is its seed."""
    filters = run_filters(*task)
    return Trial(
        *task,
        series={name: score_series(posteriors) for name, posteriors in filters.items()},
        snapshots={name: posteriors[SNAPSHOT] for name, posteriors in filters.items()},
    )


def run_trials(runs: int) -> Iterator[Trial]:
    """The trials of every model, from all cores."""
    return on_all_cores(run_trial, [(model, run) for run in range(runs) for model in MODELS])


class Study:
    """The trials of every model, in the order of their runs."""

    def __init__(self, trials: Iterable[Trial]) -> None:
        ordered = sorted(trials, key=lambda trial: trial.run)
        self.trials = {model: [trial for trial in ordered if trial.model == model] for model in MODELS}
        self.runs = len(self.trials[MODELS[0]])

    def values(self, metric: str, model: str, name: str) -> Array:
        """A field of one filter's `Series`, with the runs along a new first axis."""
        return np.array([getattr(trial.series[name], metric) for trial in self.trials[model]])

    def average(self, metric: str, model: str, name: str) -> tuple[Array, Array | None]:
        """The mean over steps and runs, and its standard error, which one run cannot tell.

        IoU stays apart for each vehicle.
        """
        each_run = np.nanmean(self.values(metric, model, name), axis=(1, 2) if metric == "inside95" else 1)
        error = each_run.std(axis=0, ddof=1) / np.sqrt(self.runs) if self.runs > 1 else None
        return each_run.mean(axis=0), error

    def as_json(self) -> dict[str, Any]:
        """Every average by metric, model and filter, and the standard errors in the same form."""

        def collect(part: int) -> dict[str, Any]:
            return {
                metric: {
                    model: {name: _plain(self.average(metric, model, name)[part]) for name in published.GOSPA}
                    for model in MODELS
                }
                for metric in METRICS
            }

        return {
            "runs": self.runs,
            **collect(0),
            "standard_error": collect(1),
            "published": {"gospa": published.GOSPA, "iou": published.IOU},
        }


def _plain(value: Array | None) -> Any:
    return None if value is None else value.round(4).tolist()
