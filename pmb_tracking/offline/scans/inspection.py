"""What a bag's lidars and TF are like, for a person who wants to know why tracking does or does not work."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from statistics import median
from typing import Any

import numpy as np

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.frames import PREFERRED_FRAMES
from pmb_tracking.core.headers import frame_name
from pmb_tracking.core.point_fields import FIELD_TYPES
from pmb_tracking.core.scan import Sweep
from pmb_tracking.ingest.decode import decode
from pmb_tracking.ingest.units import in_metres, is_in_millimetres
from pmb_tracking.io.source import TF, Record, is_static_tf
from pmb_tracking.settings import TrackerSettings

LONG_GAP = 5.0  # periods without a scan that are worth telling of
RANGE_SAMPLES = 500  # points of a scan from which its usual range is taken


@dataclass
class LidarFacts:
    """What the messages on one lidar topic showed."""

    frames: Counter[str] = field(default_factory=Counter)
    stamps: set[float] = field(default_factory=set)
    returns: list[int] = field(default_factory=list)
    ranges: list[float] = field(default_factory=list)
    layout: str = ""

    def add(self, message: Any) -> None:
        """Take in a message, or raise InputError."""
        sweep = decode(message)
        sweep = in_metres(sweep) if is_in_millimetres(sweep) else sweep
        self.stamps.add(sweep.stamp)
        self.returns.append(len(sweep.points))
        self.frames[sweep.frame] += 1
        if len(sweep.points):
            some = sweep.points[:: len(sweep.points) // RANGE_SAMPLES + 1]
            self.ranges.append(float(np.median(np.linalg.norm(some, axis=1))))
            if not self.layout:
                self.layout = _layout(message, sweep)

    @property
    def frame(self) -> str:
        """The frame that most of its messages name."""
        return self.frames.most_common(1)[0][0] if self.frames else ""

    @property
    def period(self) -> float:
        """The usual time between two stamps, in seconds; NaN with fewer than two."""
        return float(np.median(np.diff(sorted(self.stamps)))) if len(self.stamps) > 1 else math.nan

    def faults(self, settings: TrackerSettings) -> Iterator[str]:
        """What would leave it with no tracks, though no scan is dropped for it."""
        if self.returns and not self.ranges:
            yield "no scan has a valid return"
        if self.ranges and not settings.min_range < (usual := median(self.ranges)) < settings.max_range:
            yield (
                f"its usual range, {usual:.3g} m, lies outside min_range to max_range; "
                "points must be in metres, in the lidar's own frame"
            )

    def notes(self) -> Iterator[str]:
        """What is worth knowing besides."""
        stamps = sorted(self.stamps)
        if len(stamps) > 2 and (gap := max(np.diff(stamps))) > LONG_GAP * self.period:
            yield f"its longest gap is {gap:.1f} s"


@dataclass
class Facts:
    """What a stretch of a bag showed.

    Attributes:
        lidars: By topic.
        links: How often each (parent, child, topic) of TF was published.
    """

    lidars: dict[str, LidarFacts]
    links: Counter[tuple[str, str, str]] = field(default_factory=Counter)

    def gather(self, records: Iterable[Record]) -> None:
        """Take in lidar and TF records. Malformed ones are left for the trial run to tell of."""
        for record in records:
            try:
                message = record.message()
                if record.channel.type != TF:
                    self.lidars[record.topic].add(message)
                    continue
            except InputError:
                continue
            for link in message.transforms:
                parent, child = frame_name(link.header.frame_id), frame_name(link.child_frame_id)
                self.links[parent, child, record.topic] += 1

    def tree(self) -> Iterator[str]:
        """The TF tree, as indented lines."""
        children: dict[str, list[tuple[str, str]]] = {}
        for (parent, child, topic), count in sorted(self.links.items()):
            kind = "static" if is_static_tf(topic) else f"{count} on {topic}"
            children.setdefault(parent, []).append((child, kind))
        roots = self._roots()
        # After the roots come any frames that only a loop holds together.
        pending = [(frame, "", 0) for frame in sorted(children, key=lambda f: (f in roots, f))]
        shown = set()
        while pending:
            frame, kind, depth = pending.pop()
            if depth or frame not in shown:
                topics = ", ".join(topic for topic, lidar in self.lidars.items() if lidar.frame == frame)
                line = "  " * depth + (f"{frame}  ({kind})" if kind else frame)
                yield f"{line}  <- {topics}" if topics else line
            if frame not in shown:
                shown.add(frame)
                pending += [(child, how, depth + 1) for child, how in reversed(children.get(frame, []))]

    def likely_world_frame(self) -> str:
        """The frame that a rig should place the lidars in, where TF does not link them all."""
        parents = {parent for parent, _, _ in self.links}
        candidates = [frame for frame in PREFERRED_FRAMES if frame in parents] or sorted(self._roots())
        return candidates[0] if candidates else PREFERRED_FRAMES[0]

    def linked_to(self, frame: str) -> set[str]:
        """Every frame that TF links to `frame`, and itself."""
        linked, size = {frame}, 0
        while len(linked) > size:
            size = len(linked)
            linked.update(*(link[:2] for link in self.links if not linked.isdisjoint(link[:2])))
        return linked

    def concerns(self) -> Iterator[str]:
        """Faults of the TF tree."""
        parents: dict[tuple[str, str], set[str]] = {}
        for parent, child, topic in self.links:
            parents.setdefault((topic.rpartition("/")[0], child), set()).add(parent)
        for (_, child), found in parents.items():
            if len(found) > 1:
                yield f"the frame {child!r} has several parents in TF: {', '.join(sorted(found))}"

    def _roots(self) -> set[str]:
        return {parent for parent, _, _ in self.links} - {child for _, child, _ in self.links}


def _layout(message: Any, sweep: Sweep) -> str:
    if hasattr(message, "ranges"):
        count = len(message.ranges)
        text = f"{count} rays over {math.degrees(abs(count * message.angle_increment)):.0f} degrees"
        text += f", out to {message.range_max:g} m"
    else:
        fields = (
            f"{field.name}:{np.dtype(FIELD_TYPES[field.datatype]) if field.datatype in FIELD_TYPES else '?'}"
            for field in message.fields
        )
        rows = f"{message.height} rows, " if message.height > 1 else ""
        order = ", big-endian" if message.is_bigendian else ""
        text = f"{rows}{message.point_step} bytes a point{order}: {' '.join(fields)}"
    if sweep.times is None:
        return f"{text}; no point times"
    return f"{text}; a sweep takes {np.ptp(sweep.times) * 1000:.3g} ms"
