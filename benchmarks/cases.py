"""The data that accuracy is measured on. Each case is a bag beside its truth, as a user would have it."""

import hashlib
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.measuring import simulated_bag
from pmb_tracking import Rig, load_rig, sim

ROOT = Path(__file__).parents[1]
CACHE = ROOT / "out" / "benchmarks"
SCENES = ("junction", "junction_2d", "corridor", "drive", "motorway", "snow")
FIRST_SEED = 11  # of a shipped scene's noise
STREETS = range(800, 812)  # take other seeds once these have guided a change
RIGS = {"datmo_overtakes": ROOT / "config" / "small_robot.yaml"}  # every other case has the defaults


@dataclass(frozen=True)
class Case:
    """A recording at `path`, or a `scene` that is simulated into a bag there when it is first needed.

    Attributes:
        group: Cases of one group are summed up together in the table; empty for one that stands alone.
    """

    name: str
    path: Path
    scene: str | dict[str, Any] | None = None
    seed: int = 0
    group: str = ""

    def bag(self) -> Path:
        """The path, with the bag in place."""
        if self.scene is not None:
            simulated_bag(self.path.parent, self.path.name, self.scene, self.seed)
        return self.path

    def rig(self) -> Rig:
        return load_rig(RIGS[self.name]) if self.name in RIGS else Rig()

    def regions_file(self) -> Path | None:
        path = self.path.with_name(f"{self.path.name}.region.json")
        return path if path.exists() else None


def all_cases(recordings: Path | None, seeds: int) -> Iterator[Case]:
    """Each bag with a truth file in `recordings`, each shipped scene with `seeds` seeds, and the streets."""
    for truth in sorted(recordings.glob("*.truth.csv")) if recordings else ():
        name = truth.name.removesuffix(".truth.csv")
        yield Case(name, truth.with_name(name))
    cache = _cache_folder()
    for scene in SCENES:
        for seed in range(FIRST_SEED, FIRST_SEED + seeds):
            name, group = (f"{scene}_{seed}", scene) if seeds > 1 else (scene, "")
            yield Case(name, cache / f"{scene}_{seed}", scene, seed, group)
    for seed in STREETS:
        yield Case(f"street_{seed}", cache / f"street_{seed}", sim.varied_street(seed), seed, "streets")
    for seed in STREETS:
        scene = sim.troubled_street(seed)
        yield Case(f"troubled_{seed}", cache / f"troubled_{seed}", scene, seed, "troubled streets")


def _cache_folder() -> Path:
    """A folder for the bags of the simulator as it is now. Those of an earlier one are removed."""
    files = sorted(path for path in Path(sim.__file__).parent.rglob("*") if path.suffix in (".py", ".yaml"))
    folder = CACHE / hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:12]
    folder.mkdir(parents=True, exist_ok=True)
    for stale in set(CACHE.iterdir()) - {folder}:
        shutil.rmtree(stale)
    return folder
