"""`python -m training` simulates scans, fits the networks, and writes the file that the tracker reads."""

from pathlib import Path
from typing import Any

import click
import numpy as np
from sklearn.metrics import average_precision_score
from tqdm import tqdm

from pmb_tracking.core.parallel import on_all_cores
from pmb_tracking.tracking.road.shape_likelihood import PART, WEIGHTS, WHOLE, probabilities
from training.examples import examples_of
from training.fit import HIDDEN, KEPT, fit

HELD_OUT = 0.05  # share of the places that only judge the fit


@click.command()
@click.option(
    "--places", default=1400, show_default=True, type=click.IntRange(2), help="How many to simulate."
)
@click.option("--seed", default=0, show_default=True, type=click.IntRange(0))
@click.option(
    "--out", default=WEIGHTS, type=click.Path(path_type=Path), help="By default, the tracker's own file."
)
def main(places: int, seed: int, out: Path) -> None:
    """Fit the shape likelihood to simulated scans."""
    seeds = range(seed * places, (seed + 1) * places)
    found = list(tqdm(on_all_cores(examples_of, seeds), "Simulating", places, disable=None))
    held_out = max(int(HELD_OUT * places), 1)
    arrays: dict[str, Any] = {}
    for name, hidden in HIDDEN.items():
        (features, outputs), (test, right) = (
            map(np.concatenate, zip(*(pair for place in part for pair in place[name])))
            for part in (found[held_out:], found[:held_out])
        )
        layers = fit(features, outputs, hidden, seed)
        arrays |= {f"{name}_{i}": layer for i, layer in enumerate(layers)}
        p = probabilities([layer.astype(np.float32) for layer in layers], test)[:, WHOLE:PART]
        whole = (right >= WHOLE) & (right < PART)
        precision = average_precision_score(whole, p.sum(axis=1), sample_weight=1 / KEPT[right])
        named = np.mean(p[whole].argmax(axis=1) == right[whole] - WHOLE)
        click.echo(
            f"{name}: {len(outputs):,} cells. In other places, whole road users are found with an average "
            f"precision of {precision:.3f}, and {named:.3f} of them get the right class."
        )
    np.savez_compressed(out, **arrays)


if __name__ == "__main__":
    main()
