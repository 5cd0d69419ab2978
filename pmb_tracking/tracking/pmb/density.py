"""The Poisson multi-Bernoulli density."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cache
from operator import attrgetter
from typing import Any

import numpy as np
from scipy.special import expit, logit

from pmb_tracking.core.arrays import Array, least_in_group, run_starts
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.obstacle import Solids
from pmb_tracking.core.track import CLASSES
from pmb_tracking.tracking.targets.gp_outline import SUMS_SIZE

CERTAIN = 0.9999  # an existence below 1, which misses and fusion can still lower
SHOWN = 2.0  # log-odds from which a target has shown that it moves, or that it stands
TRAVELLED = 6.0  # of `motion_llr`, from which a target is known to have travelled
STALE = 0.35  # s: a target undetected for this long, or this much longer than its rival, counts as hidden
SILENT = 0.5  # s with no scan after which a lidar is not heard; one or two lost scans are no outage
# The fields beside the state that have more than one number for each target.
WIDTHS = {
    "classes": len(CLASSES),
    "outline_sums": SUMS_SIZE,
    "acceleration": 2,
    "side_slant": 3,
    "recent_mean": 3,
}


@dataclass(eq=False)
class Components:
    """A batch of n weighted gamma x Gaussian states. Every field has one row for each.

    Attributes:
        weight: A Bernoulli's probability of existence, or a Poisson component's expected number of targets.
        mean: (n, d) x, y, yaw, vx, vy and yaw rate in the world frame (SI), then the model's outline.
        covariance: (n, d, d) of that state.
        rate_shape, rate_inverse_scale: The gamma density of the number of contour points in a scan.
        id: The identity shared across sensors, from 1 to 2**31 - 1. A Poisson component with an id is one
            lost target; with 0, it stands for any number of targets that nobody has detected.
        local_id: The identity that the sensor itself gave, or 0 if it has never detected the target.
        confirmed: Stamp at which `id` was first reported, in seconds; infinite until then.
        last_seen: Stamp of the latest detection, in seconds.
        visibility: The detection probability in the latest scan; 1 if that scan detected the target.
        moving: Log-odds that the target moves now.
        road_user: Log-odds that it is a vehicle or a person, and not scenery.
        travel: Recent distance covered along `yaw`, in metres. It tells the front from the back.
        ground: World z of the ground under it, in metres.
        height: Its height above that ground, in metres; 0 if only planar scanners have seen it.
        classes: (n, class) log-probabilities of its class, up to a constant; equal while nothing is known.
        shape_log_odds, motion_llr: What its shape and its motion each add to `road_user`.
        shape_weight: How much has been seen of it lately, in points times seconds.
        outline_sums: What has been seen of where its body falls short of its box; see `gp_outline`.
        acceleration, acceleration_variance: (n, 2) in the world frame, and the variance along either axis.
        side_slant: (n, 3) where its near side last was, and that side's slant; see `targets.side_slant`.
        recent_mean: (n, 3) the mean of its recent places and half lengths. Outside a filter, both are 0.
    """

    weight: Array
    mean: Array
    covariance: Array
    rate_shape: Array
    rate_inverse_scale: Array
    id: Array
    local_id: Array
    confirmed: Array
    last_seen: Array
    visibility: Array
    moving: Array
    road_user: Array
    travel: Array
    ground: Array
    height: Array
    classes: Array
    shape_log_odds: Array
    motion_llr: Array
    shape_weight: Array
    outline_sums: Array
    acceleration: Array
    acceleration_variance: Array
    side_slant: Array
    recent_mean: Array

    @classmethod
    def of(cls, weight: Array, mean: Array, covariance: Array, **known: Any) -> "Components":
        """Components with the given fields, each an array or one value for all; the rest are neutral."""
        neutral = {"rate_shape": 1.0, "rate_inverse_scale": 1.0, "confirmed": np.inf, "visibility": 1.0}
        shapes = {name: (len(weight), width) for name, width in WIDTHS.items()}
        rest = {
            name: np.full(
                shapes.get(name, len(weight)), known.pop(name, neutral.get(name, 0)), _TYPES.get(name, float)
            )
            for name in _FIELDS[3:]
        }
        return cls(
            np.array(weight, float), np.array(mean, float), np.array(covariance, float), **rest, **known
        )

    @classmethod
    def empty(cls, dimension: int) -> "Components":
        """No components, of states with `dimension` entries."""
        return cls(**_nothing(dimension))

    @classmethod
    def join(cls, parts: Sequence["Components"]) -> "Components":
        """One batch that holds all of `parts`, in order."""
        filled = [_all_fields(part) for part in parts if len(part)] or [_all_fields(parts[0])]
        return cls(*map(np.concatenate, zip(*filled)))

    def __len__(self) -> int:
        return len(self.weight)

    def __getitem__(self, rows: Array) -> "Components":
        """A copy of the rows that an index array or a mask selects."""
        rows = rows.nonzero()[0] if rows.dtype == bool else rows
        return Components(*[values.take(rows, 0) for values in _all_fields(self)])

    def __setitem__(self, rows: Array, other: "Components") -> None:
        for name in _FIELDS:
            getattr(self, name)[rows] = getattr(other, name)

    @property
    def has_moved(self) -> Array:
        """Whether each target has been seen to travel, which scenery never does."""
        return (self.motion_llr > TRAVELLED) & (self.road_user > 0)

    def copy(self) -> "Components":
        """A batch that shares no array with this one."""
        return Components(*[values.copy() for values in _all_fields(self)])

    def scaled(self, factor: float, is_length: Array) -> "Components":
        """The same targets with every length multiplied by `factor`; `is_length` marks them in the state.

        The result may share its arrays with this batch.
        """
        if factor == 1:
            return replace(self)
        each = np.where(is_length, factor, 1.0)
        return replace(
            self,
            mean=self.mean * each,
            covariance=self.covariance * np.outer(each, each),
            travel=self.travel * factor,
            ground=self.ground * factor,
            height=self.height * factor,
            acceleration=self.acceleration * factor,
            acceleration_variance=self.acceleration_variance * factor**2,
        )

    def unite(self, kept: int, other: int) -> None:
        """Let one row stand for a target that two describe. Its state stays, and it takes the older id."""
        self.back_up(kept, other)
        if self.confirmed[other] < self.confirmed[kept]:
            self.id[kept], self.confirmed[kept] = self.id[other], self.confirmed[other]
            self.motion_llr[kept] = max(self.motion_llr[kept], self.motion_llr[other])
            self._believe(kept, self.road_user[other])

    def back_up(self, kept: int, other: int) -> None:
        """Make one row at least as likely as the other, both to be there and to be there and of interest."""
        self.weight[kept] = max(self.weight[kept], self.weight[other])
        needed = logit(expit(self.road_user[other]) * self.weight[other] / self.weight[kept])
        self._believe(kept, min(needed, self.road_user[other]))

    def _believe(self, row: int, log_odds: float) -> None:
        """Raise a row's `road_user` to that, and its parts with it, from which the next scan sums it anew."""
        self.road_user[row] = max(self.road_user[row], log_odds)
        self.shape_log_odds[row] = max(self.shape_log_odds[row], self.road_user[row] - self.motion_llr[row])

    def collapsed(self, group: Array) -> "Components":
        """One component for each run of equal `group`, with the weight and the moments of that mixture.

        The other fields are those of its heaviest member.
        """
        starts, group = run_starts(group), np.unique(group, return_inverse=True)[1]
        merged = self[least_in_group(group, -self.weight)]
        merged.weight = np.add.reduceat(self.weight, starts)
        share = (self.weight / merged.weight[group])[:, None]
        merged.mean += np.add.reduceat(share * (self.mean - merged.mean[group]), starts)
        offset = self.mean - merged.mean[group]
        spread = self.covariance + offset[:, :, None] * offset[:, None]
        merged.covariance = np.add.reduceat(share[..., None] * spread, starts)
        return merged


_FIELDS = tuple(field.name for field in fields(Components))
_all_fields = attrgetter(*_FIELDS)
_TYPES = {"id": np.int64, "local_id": np.int64}


@cache
def _nothing(dimension: int) -> dict[str, Array]:
    """The fields of an empty batch, which all such batches can share."""
    return vars(Components.of(np.zeros(0), np.zeros((0, dimension)), np.zeros((0, dimension, dimension))))


@dataclass(frozen=True, eq=False)
class PMB:
    """A posterior over all targets: what a tracker publishes, and what fusion returns.

    Attributes:
        stamp: Time at which it holds, in seconds.
        frame_id: Name of the world frame.
        source: Name of the tracker, or "fused".
        model: Name of the target model, which gives the states their meaning.
        scale: Size of the tracked world against real traffic; see the setting of that name.
        bernoullis: The targets that have been detected.
        poisson: The Gaussian part of the intensity of undetected targets.
        undetected_density: Its uniform part inside the views, in targets per square metre.
        views: What each contributing sensor could see in its newest scan.
        solids: What each has just met that is solid. Empty if none of them reports obstacles.
    """

    stamp: float
    frame_id: str
    source: str
    model: str
    scale: float
    bernoullis: Components
    poisson: Components
    undetected_density: float
    views: tuple[FieldOfView, ...]
    solids: tuple[Solids, ...] = ()

    @property
    def heard_lidars(self) -> tuple[str, ...]:
        """The sorted names of the lidars that are neither silent nor covered."""
        recent = (view for view in self.views if self.stamp - view.stamp <= SILENT)
        return tuple(sorted({view.sensor for view in recent if not view.is_covered}))
