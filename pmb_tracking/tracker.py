"""One lidar's tracker: scans in, posteriors out."""

from dataclasses import replace
from functools import partial

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.lidars import SWEEP
from pmb_tracking.core.limits import MAX_SENSORS
from pmb_tracking.core.obstacle import Solids
from pmb_tracking.core.scan import SIMULTANEOUS, Scan
from pmb_tracking.fusion.feedback import feed_back
from pmb_tracking.fusion.one_clock import retimed
from pmb_tracking.fusion.printed_rule import as_prior
from pmb_tracking.ingest.unplaced_scans import UnplacedScans
from pmb_tracking.perception.front_end import FrontEnd
from pmb_tracking.perception.observation import Observation
from pmb_tracking.perception.plain_front_end import PlainFrontEnd
from pmb_tracking.settings import TrackerSettings
from pmb_tracking.tracking.acceleration import Accelerations
from pmb_tracking.tracking.detections import latest_detections, move_detections
from pmb_tracking.tracking.extraction import extract_movers
from pmb_tracking.tracking.obstacles import solids_of
from pmb_tracking.tracking.pmb.density import PMB, Components
from pmb_tracking.tracking.pmb.estimate import is_reported
from pmb_tracking.tracking.pmb.pmb_filter import PmbFilter
from pmb_tracking.tracking.pmb.prediction import predict
from pmb_tracking.tracking.scene_registry import scene_model
from pmb_tracking.tracking.steady_frame import SteadyFrame
from pmb_tracking.tracking.targets.motion import POSITION

MAX_FEEDBACK_AGE = 1.0  # s between a fused posterior and the scan that it may serve


class Tracker:
    """Takes scans and returns posteriors. Fed by several lidars, it is the centralised filter.

    Args:
        name: The `source` of its posteriors. Each tracker of a rig needs its own.

    Attributes:
        scan: The latest scan, with the pose that was found for it if it had none.
    """

    def __init__(self, name: str, settings: TrackerSettings | None = None) -> None:
        self.name = name
        self.settings = settings or TrackerSettings()
        self.reset()
        self._check_birth()

    def reset(self) -> None:
        """Forget every scan and track, as when a bag starts over."""
        self._scene = scene_model(self.settings)
        self._model = self._scene.model
        self._filter = PmbFilter(self.name, self._scene)
        self._front_ends: dict[str, FrontEnd | PlainFrontEnd] = {}
        self._unplaced: dict[str, UnplacedScans] = {}
        self.scan: Scan | None = None
        self._views: dict[str, FieldOfView] = {}
        self._solids: list[tuple[str, Solids]] = []  # each with its lidar
        self._feedback: PMB | None = None
        self._clock_offset = 0.0  # what fusion adds to this tracker's stamps
        self._fused_ids = np.zeros(0, np.int64)  # of the targets that the latest feedback reported
        self._frame = SteadyFrame()
        self._accelerations = Accelerations()

    def add_lidar(self, sensor: str, settings: TrackerSettings) -> None:
        """Prepare one lidar's scans by settings of its own, such as its noise, until the next `reset`."""
        if len(self._front_ends) >= MAX_SENSORS:
            raise InputError(f"{sensor}: the tracker already has {MAX_SENSORS} lidars, which is the limit")
        self._front_ends[sensor] = (FrontEnd if self.settings.scene == "road" else PlainFrontEnd)(settings)
        self._unplaced[sensor] = UnplacedScans(sensor, settings)

    def process(self, scan: Scan) -> PMB:
        """The posterior after the next scan."""
        if scan.sensor not in self._front_ends:
            self.add_lidar(scan.sensor, self.settings)
        self.scan = scan = self._unplaced[scan.sensor].placed(scan)
        if self._feedback:
            # Soon after a jump it mixes posteriors from before and after.
            is_mixed = any(view.stamp < self._frame.jumped for view in self._feedback.views)
            self._feedback = None if is_mixed else self._frame.from_world(self._feedback)
        observation = self._front_ends[scan.sensor].observe(self._frame.steadied(scan))
        if scan.is_off_tf:
            observation = replace(observation, view=replace(observation.view, is_off_tf=True))
        posterior = self._frame.to_world(self._step(observation, scan.frame_id))
        self._unplaced[scan.sensor].movers = partial(extract_movers, posterior)
        return posterior

    def detections(self) -> Array:
        """What the latest scan has shown of each target, as rows of `DETECTION` in the world frame."""
        rows = latest_detections(self._filter)
        if self._frame.correction is not None:
            move_detections(rows, self._frame.correction, self.settings.scale)
        return rows

    @property
    def precipitation(self) -> float:
        """The share of the latest returns that came from the air, for the lidar that has most."""
        ends = (end for end in self._front_ends.values() if isinstance(end, FrontEnd))
        return max((end.precipitation or 0.0 for end in ends), default=0.0)

    @property
    def obstructions(self) -> dict[str, str]:
        """For each lidar that has lost some of its bearings, as under mud, a line that says which."""
        ends = ((name, end) for name, end in self._front_ends.items() if isinstance(end, FrontEnd))
        return {name: text for name, end in ends if (text := end.obstruction.description())}

    def accept_feedback(self, fused: PMB) -> None:
        """Offer a fused posterior as the prior of the next scan.

        Only the last one offered is used, and only if it has this tracker's frame, model and scale, holds
        another lidar's view, and is no newer than that scan and at most `MAX_FEEDBACK_AGE` older.
        """
        if self.settings.feedback and (fused.model, fused.scale) == (self._model.name, self.settings.scale):
            own = (view.clock_offset for view in fused.views if view.sensor in self._views)
            self._clock_offset = next(own, self._clock_offset)
            self._feedback = retimed(fused, -self._clock_offset)

    def _step(self, observation: Observation, frame_id: str) -> PMB:
        self._use_feedback(observation.view.stamp, frame_id)
        self._views[observation.view.sensor] = observation.view
        self._filter.step(observation)
        self._accelerations.estimate(self._filter.bernoullis, observation.view.stamp)
        scale, bernoullis = self.settings.scale, self._published(self._filter.bernoullis)
        self._note_solids(observation, bernoullis)
        return PMB(
            stamp=observation.view.stamp,
            frame_id=frame_id,
            source=self.name,
            model=self._model.name,
            scale=scale,
            bernoullis=self._for_others(bernoullis),
            poisson=self._for_others(self._published(self._filter.poisson)),
            undetected_density=self._scene.undetected_density(observation.view) / scale**2,
            views=tuple(view.scaled(scale) for view in self._views.values()),
            solids=tuple(solids.scaled(scale) for _, solids in self._solids),
        )

    def _check_birth(self) -> None:
        """Refuse at once a model or a fusion rule that does not go with the birth."""
        needing = {
            "model": self._model.needs_birth_place,
            "fusion_rule": self.settings.fusion_rule == "printed",
        }
        has_gaussian = len(self._scene.birth_intensity()) > 0
        for name in (name for name, needs in needing.items() if needs and not has_gaussian):
            raise InputError(
                f"the {name} '{getattr(self.settings, name)}' needs a Gaussian birth; set scene to "
                "open_plane and give a birth_place, as the repository's config/printed.yaml does"
            )

    def _use_feedback(self, next_stamp: float, frame_id: str) -> None:
        fused, self._feedback, stamp = self._feedback, None, self._filter.stamp
        if fused is None or stamp is None or fused.frame_id != frame_id:
            return
        others = [view for view in fused.views if view.sensor not in self._views]
        # What is newer than the scan is no prior. It also would hide a clock that is behind from fusion.
        if not others or not -SIMULTANEOUS <= next_stamp - fused.stamp <= MAX_FEEDBACK_AGE:
            return
        own, targets = self._filter.bernoullis, self._from_others(fused.bernoullis, fused.stamp, stamp)
        self._fused_ids = targets.id[is_reported(targets)]
        if self.settings.fusion_rule == "adaptive":
            holds_newest = any(view.stamp >= stamp for view in fused.views if view.sensor in self._views)
            exact_pose = self.settings.position_uncertainty == self.settings.yaw_uncertainty == 0
            views = list(self._views.values())
            self._filter.bernoullis = feed_back(
                self._model, own, targets, views, exact_pose and holds_newest, stamp
            )
        elif all(abs(view.stamp - stamp) <= SIMULTANEOUS for view in fused.views):
            # The paper fuses the posteriors of one step. Any other mix would erase what some scan has shown.
            self._filter.bernoullis = as_prior(self._model, own, targets)
            self._filter.poisson = self._from_others(fused.poisson, fused.stamp, stamp)

    def _from_others(self, components: Components, since: float, until: float) -> Components:
        components = components.copy().scaled(1 / self.settings.scale, self._model.is_length)
        return self._with_pose_error(predict(self._scene, components, since, until))

    def _published(self, components: Components) -> Components:
        """What only others have detected is held back, unless the fused posterior is this one's own."""
        adopted = (components.local_id == 0) & (components.id != 0)
        return components[~adopted] if self.settings.fusion_rule == "adaptive" else components.copy()

    def _for_others(self, own: Components) -> Components:
        own = self._with_pose_error(own) if len(own) else own
        own.side_slant[:] = own.recent_mean[:] = 0.0  # they hold for this filter's own view alone
        return own.scaled(self.settings.scale, self._model.is_length)

    def _note_solids(self, observation: Observation, targets: Components) -> None:
        """Replace this lidar's solids. A driver may send a turn in parts, so the other parts' stay."""
        view, solid = observation.view, observation.solid
        kept = []
        for sensor, solids in self._solids:
            if sensor != view.sensor and abs(view.stamp - solids.stamp) < self.settings.stale_after:
                kept.append((sensor, solids))
            elif (
                sensor == view.sensor
                and 0 < view.stamp - solids.stamp < SWEEP - observation.sensor.period / 2
            ):
                z = solids.origin[2] + solids.column("ground") + solids.column("top")
                unseen = np.isneginf(observation.free_space.clearance(solids.centres, z)[0])
                kept.append((sensor, replace(solids, boxes=solids.boxes[unseen])))
        if solid:
            tracks = targets[is_reported(targets) | np.isin(targets.id, self._fused_ids)]
            kept.append((view.sensor, solids_of(self._model, tracks, solid, view.stamp)))
        self._solids = kept

    def _with_pose_error(self, components: Components) -> Components:
        """An error in the lidar's pose is the same in every scan, so the filter cannot average it away.

        It is added wherever a state crosses between the lidar's own view of the world and everyone's.
        """
        if not self.settings.position_uncertainty and not self.settings.yaw_uncertainty:
            return components
        origins = np.array([view.origin[:2] for view in self._views.values()])
        offsets = components.mean[:, None, POSITION] - origins
        lever = offsets[np.arange(len(offsets)), (offsets**2).sum(axis=2).argmin(axis=1)]
        turn = self.settings.yaw_uncertainty * np.array([-lever[:, 1], lever[:, 0], np.ones(len(lever))]).T
        covariance = components.covariance.copy()
        covariance[:, :3, :3] += turn[:, :, None] * turn[:, None]
        covariance[:, POSITION, POSITION] += self.settings.position_uncertainty**2 * np.eye(2)
        return replace(components, covariance=covariance)
