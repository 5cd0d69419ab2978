"""Today's messages from those of earlier releases, which had their classes in messages beside them."""

from typing import Any

import numpy as np

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.headers import stamp_of
from pmb_tracking.core.track import EARLIER_CLASSES
from pmb_tracking.io.messages.definitions import bag_message
from pmb_tracking.tracking.targets.model_registry import model_named

EARLIER_VEHICLE, VEHICLE = 12, 8  # entries in a state of the vehicle model and of its subclasses
EARLIER_TRAVELLED = 7.0  # of `road_user`, which only a target that had travelled reached
# The numbers for each target in the fields that an earlier Components lacks.
_OF_THE_DETAIL = {"classes": EARLIER_CLASSES, "shape_weight": 1, "outline_sums": 33}
_UNRECORDED = {"shape_log_odds": 1, "motion_llr": 1, "acceleration": 2, "acceleration_variance": 1}


def is_sound(beside: Any) -> bool:
    """Whether a TrackClasses or a PosteriorDetail has all its numbers for each id."""
    widths = (
        _OF_THE_DETAIL
        if hasattr(beside, "classes")
        else {"probabilities": EARLIER_CLASSES, "object_class": 1}
    )
    return all(len(getattr(beside, name)) == len(beside.id) * width for name, width in widths.items())


def upgraded_tracks(message: Any, classes: Any, first_seen: dict[int, float]) -> Any:
    """A TrackArray, given its TrackClasses or None. It notes the first stamp of each id in `first_seen`."""
    stamp, known = stamp_of(message), {}
    if classes:
        shares = classes.probabilities.astype(float).reshape(-1, EARLIER_CLASSES)
        known = {
            identity: {"object_class": name, "class_probabilities": row}
            for identity, name, row in zip(classes.id.tolist(), classes.object_class, shares)
            if name
        }
    for track in message.tracks:
        first_seen[track.id] = min(first_seen.get(track.id, stamp), stamp)
    tracks = [
        _remade(track, **known.get(track.id, {}), age=stamp - first_seen[track.id])
        for track in message.tracks
    ]
    return _remade(message, tracks=tracks)


def upgraded_posterior(message: Any, detail: Any) -> Any:
    """A Posterior, given its PosteriorDetail or None."""
    parts = {
        name: _components(getattr(message, name), message.model, detail) for name in ("bernoullis", "poisson")
    }
    return _remade(message, **parts, views=[_remade(view) for view in message.views])


def _components(part: Any, model: str, detail: Any) -> Any:
    count, widths = len(part.id), _OF_THE_DETAIL | _UNRECORDED
    new = {name: np.zeros((count, width), np.float32) for name, width in widths.items()}
    if detail and is_sound(detail):
        _, ours, theirs = np.intersect1d(part.id, detail.id, return_indices=True)
        for name, width in _OF_THE_DETAIL.items():
            new[name][ours] = getattr(detail, name).reshape(-1, width)[theirs]
    new["motion_llr"] = (part.road_user * (part.road_user >= EARLIER_TRAVELLED)).astype(np.float32)
    # Equal log-probabilities say that nothing is known. Otherwise the new class is the least likely.
    new["classes"] = np.c_[new["classes"], new["classes"].min(axis=1) - np.ptp(new["classes"], axis=1)]
    if count and len(part.mean) == count * EARLIER_VEHICLE and _dimension(model) == VEHICLE:
        # The leading block of a Cholesky factor is that of the marginal.
        new["mean"] = part.mean.reshape(count, -1)[:, :VEHICLE]
        triangle = VEHICLE * (VEHICLE + 1) // 2
        new["covariance_factor"] = part.covariance_factor.reshape(count, -1)[:, :triangle]
    return _remade(part, **{name: values.ravel() for name, values in new.items()})


def _dimension(model: str) -> int:
    try:
        return model_named(model).dimension
    except InputError:
        raise InputError(
            f"its posteriors are of the model {model!r:.60}; register that first, as docs/library.md shows"
        ) from None


def _remade(message: Any, **changes: Any) -> Any:
    same = {name: value for name, value in vars(message).items() if name != "__msgtype__"}
    return bag_message(message.__msgtype__, **same | changes)
