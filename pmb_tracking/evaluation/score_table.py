"""Scores as a table for a terminal."""

from collections.abc import Mapping

from pmb_tracking.evaluation.scores import Scores

_GROUPS = {
    "Every road user": {
        "hota": "HOTA",
        "idf1": "IDF1",
        "f1_all": "F1",
        "wanted_all": "sightings wanted",
        "recall_moving": "recall, moving vehicles",
        "recall_parked": "recall, parked vehicles",
        "recall_two_wheelers": "recall, two-wheelers",
        "recall_people": "recall, people",
        "false": "false tracks per frame",
        "ids": "ids per road user",
        "misshapen": "share with a wrong size",
        "feigned": "standing, but said to move",
        "frozen": "moving, at under half the speed",
        "class_right": "share with the right class",
    },
    "Moving vehicles alone": {
        "f1": "F1",
        "recall": "recall",
        "precision": "precision",
        "wanted": "sightings wanted",
        "ghosts": "ghosts",
        "switches": "id switches",
        "centre_m": "centre error, m",
        "speed_mps": "speed error, m/s",
        "iou": "IoU",
        "inside95": "inside the 95 % ellipse",
    },
    "Still things": {"parked": "parked vehicles found", "strays": "strays per frame"},
    "All objects in view": {
        "gospa_m": "GOSPA, m",
        "gospa_localisation_m2": "localisation, m^2",
        "gospa_missed_m2": "missed, m^2",
        "gospa_false_m2": "false, m^2",
    },
}


def score_table(scores: Mapping[str, Scores]) -> str:
    """A row for each figure and a column for each source."""
    figures = [result.figures() for result in scores.values()]
    rows = [["", *(name if name.isprintable() else ascii(name) for name in scores)]]
    for group, labels in _GROUPS.items():
        rows.append([group])
        rows += [[f"  {label}", *(_cell(column[key]) for column in figures)] for key, label in labels.items()]
    widths = [max(len(row[i]) for row in rows if i < len(row)) for i in range(len(rows[0]))]
    lines = []
    for label, *cells in rows:
        columns = (cell.rjust(width) for cell, width in zip(cells, widths[1:]))
        lines.append("   ".join([label.ljust(widths[0]), *columns]).rstrip())
    return "\n".join(lines)


def _cell(value: float | None) -> str:
    if value is None:
        return "-"
    return str(value) if isinstance(value, int) else f"{value:.3f}"
