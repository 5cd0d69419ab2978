"""What the filter asks of the world that it tracks in."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.perception.observation import Observation
from pmb_tracking.settings import TrackerSettings
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.pmb.life_cycle import LifeCycle
from pmb_tracking.tracking.targets.box_fit import SeenBox
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.target_model import Footprints, TargetModel


@dataclass(frozen=True, eq=False)
class Prior:
    """The Bernoullis and the Poisson components as one batch, each as it is when a scan's rays reach it.

    Attributes:
        time: Seconds from the scan's stamp until then.
    """

    components: Components
    is_poisson: Array
    footprints: Footprints
    time: Array


class Clutter(NamedTuple):
    """For each pair of a component and a cell, how well clutter would explain that cell instead.

    Attributes:
        density: Such cells per square metre.
        evidence: Whatever else the scene model has found out of the pair. `classify` gets it back.
    """

    density: Array
    evidence: Array


class SceneModel(LifeCycle):
    """A life cycle, and then birth, detection, partitions and clutter, in the order of one recursion.

    Lengths are the world's divided by `scale`. Methods that take `target` and `cells` pair the prior's row
    `target[i]` with cell i.

    Attributes:
        name: What the `scene` setting calls it.
        detected_existence: Of a Bernoulli that has just been given a cell.
    """

    name: ClassVar[str]
    detected_existence: ClassVar[float]

    def __init__(self, model: TargetModel, settings: TrackerSettings) -> None:
        super().__init__(model, settings)
        self.settings = settings

    def predict_rate(self, components: Components) -> None:
        """Widen the density of each measurement rate, in place, as time moves on to the next scan."""
        return

    def birth_intensity(self) -> Components:
        """The Gaussian part of what each step adds to the Poisson intensity."""
        return Components.empty(self.model.dimension)

    @abstractmethod
    def undetected_density(self, view: FieldOfView) -> float:
        """The uniform part of the Poisson intensity inside a view, in targets per square metre."""

    @abstractmethod
    def detection_probability(self, observation: Observation, prior: Prior) -> Array:
        """For each component, the probability that the scan detects it."""

    @abstractmethod
    def partition(self, observation: Observation, prior: Prior) -> Cells:
        """The points, in cells that each come from one target or from clutter."""

    @abstractmethod
    def gate(self, prior: Prior, cells: Cells) -> tuple[Array, Array]:
        """The rows of the components, and of the cells, that may go together."""

    @abstractmethod
    def count(self, cells: Cells) -> Array:
        """The number of measurements that each cell counts for."""

    @abstractmethod
    def log_detection(self, prior: Prior, target: Array, cells: Cells) -> Array:
        """The log-probability that each target is detected with its cell's count, less a newborn's."""

    @abstractmethod
    def clutter(self, prior: Prior, target: Array, cells: Cells) -> Clutter:
        """What clutter makes of each pair's cell."""

    @abstractmethod
    def birth_candidates(self, prior: Prior, cells: Cells) -> Array:
        """Which cells may come from the uniform part of the Poisson intensity."""

    @abstractmethod
    def birth(self, prior: Prior, cells: Cells, boxes: SeenBox) -> tuple[Components, Array]:
        """The Bernoullis that such cells start, and the row of each one's cell."""

    def recognise(self, targets: Components, cells: Cells, boxes: SeenBox) -> SeenBox:
        """Update, in place, the classes of detected targets; and return their boxes, which may carry them."""
        return boxes

    @abstractmethod
    def classify(self, targets: Components, cells: Cells, boxes: SeenBox, evidence: Array) -> None:
        """Update, in place, what is believed of detected targets beside their states."""

    def learn(self, cells: Cells, detected: Components, cell: Array) -> None:
        """Remember what a scan has shown of the world. `detected[i]` has been given `cells[cell[i]]`."""
        return

    @abstractmethod
    def prune(self, components: Components, is_poisson: Array) -> Array:
        """Which components of the posterior are worth keeping."""
