"""The study's tables, with the paper's published figures beside those of every model."""

from dataclasses import dataclass

from pmb_tracking.core.arrays import Array
from pmb_tracking.evaluation.paper import published
from pmb_tracking.evaluation.paper.experiments import INTERVALS
from pmb_tracking.evaluation.paper.study import MODELS, Study

TWO_SENSORS = {
    "independent_1": "Independent 1",
    "independent_2": "Independent 2",
    "fused": "Fused",
    "centralized": "Centralised",
}
_AT_INTERVALS = {"fused": "Every step, both filters"} | {
    f"every_{interval}_filter_{number}": f"Every {interval} steps, filter {number}"
    for interval in INTERVALS
    for number in (1, 2)
}
_MORE_SENSORS = {"sensors_1": "One sensor", "sensors_2": "Two, fused", "sensors_4": "Four, fused"}
_MISS = " (miss)"


@dataclass(frozen=True)
class Table:
    """A title, and rows of which the first is the header."""

    title: str
    rows: list[list[str]]


def caption(study: Study) -> str:
    """How to read the tables."""
    runs = f"Mean ± standard error of {study.runs} runs" if study.runs > 1 else "One run"
    return f"{runs}.{_MISS} marks a figure that is worse than the published one."


def tables(study: Study) -> list[Table]:
    """One table for each metric of each experiment."""
    return [
        _gospa("Two sensors: GOSPA, m", study, TWO_SENSORS),
        _iou("Two sensors: IoU", study, TWO_SENSORS),
        _coverage("Two sensors: share of true centres inside the 95 % ellipse", study, TWO_SENSORS),
        _gospa("Fusion at a lower rate: GOSPA, m", study, _AT_INTERVALS),
        _gospa("More sensors: GOSPA, m", study, _MORE_SENSORS),
        _iou("More sensors: IoU", study, _MORE_SENSORS),
    ]


def _gospa(title: str, study: Study, labels: dict[str, str]) -> Table:
    rows = [["Filter", "Published", *MODELS]]
    for name, label in labels.items():
        goal, ours = published.GOSPA[name], (study.average("gospa", model, name) for model in MODELS)
        rows.append([label, f"{goal:.2f}", *(_cell(mean, error, mean > goal) for mean, error in ours)])
    return Table(title, rows)


def _iou(title: str, study: Study, labels: dict[str, str]) -> Table:
    rows = [["Filter", "Published", *MODELS]]
    for name, label in labels.items():
        ours = [study.average("iou", model, name) for model in MODELS]
        for i, goal in enumerate(published.IOU[name]):
            cells = (
                _cell(mean[i], None if error is None else error[i], mean[i] < goal) for mean, error in ours
            )
            rows.append([f"{label}, vehicle {i + 1}", f"{goal:.2f}", *cells])
    return Table(title, rows)


def _coverage(title: str, study: Study, labels: dict[str, str]) -> Table:
    rows = [["Filter", *MODELS]]
    for name, label in labels.items():
        rows.append([label, *(_cell(*study.average("inside95", model, name), False) for model in MODELS)])
    return Table(title, rows)


def _cell(mean: Array, error: Array | None, is_miss: bool | Array) -> str:
    return f"{mean:.3f}" + ("" if error is None else f" ± {error:.3f}") + (_MISS if is_miss else "")
