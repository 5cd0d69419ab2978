"""What a live run has lost on the way: scans that were never tracked, and gaps in the output."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

GAP = 1.75  # usual steps between two scans of the rig, beyond which the output has a gap
LISTED = 5


def losses(
    scans: Mapping[str, Sequence[float]], tracked: Mapping[str, Iterable[float]], outputs: Iterable[float]
) -> list[str]:
    """The lines of a summary. Each argument holds stamps; the first two have them by lidar."""
    every = np.concatenate([*scans.values()])
    start, lines, is_whole = every.min(), [], True
    for name, stamps in scans.items():
        dropped = len(_keys(stamps) - _keys(tracked.get(name, ())))
        lines.append(f"{name}: {len(stamps) - dropped} of {len(stamps)} scans tracked, {dropped} dropped")
        is_whole &= not dropped
    # Fusion may put several scans into one output, but never two of one lidar.
    period = min(np.median(np.diff(stamps)) for stamps in scans.values())
    edges = np.unique([start, *outputs, every.max()]) - start
    gaps = [f"{a:.2f} to {b:.2f} s" for a, b in zip(edges, edges[1:]) if b - a > GAP * period]
    listed = ", ".join(gaps[:LISTED]) + (f" and {len(gaps) - LISTED} more" if len(gaps) > LISTED else "")
    lines.append(f"Gaps in the output: {listed or 'none'}")
    if gaps or not is_whole:
        lines.append(
            "The computer did not keep up, so the fused scores and the replay are worse than they can be."
        )
    return lines


def _keys(stamps: Iterable[float]) -> set[int]:
    return {round(stamp * 1e5) for stamp in stamps}
