"""What the shapes of cells say that they are. A scene model that can tell hands this on with its cells."""

from dataclasses import dataclass, fields

from pmb_tracking.core.arrays import Array


@dataclass(frozen=True, eq=False)
class ShapeScores:
    """One row for each of m cells. Odds are those among all the cells of a scan.

    Attributes:
        whole: Log-odds by its shape that the cell is all that shows of one road user, and nothing else.
        road_user: Log-odds by its shape that it comes from road users, and not from scenery.
        people: The probability that it is several people.
        classes: (m, class) log-probabilities, if it does.
        background: Share of it that lies where scenery is remembered.
    """

    whole: Array
    road_user: Array
    people: Array
    classes: Array
    background: Array

    def __getitem__(self, rows: Array) -> "ShapeScores":
        return ShapeScores(*(getattr(self, name)[rows] for name in _FIELDS))

    def __setitem__(self, rows: Array, other: "ShapeScores") -> None:
        for name in _FIELDS:
            getattr(self, name)[rows] = getattr(other, name)


_FIELDS = tuple(field.name for field in fields(ShapeScores))
