"""A study's time and memory for a day of tracks, and for a tenth. The day repeats a short recording."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from benchmarks.measuring import print_table, run_module, simulated_bag

ROAD_USERS = (5_000, 50_000)
PAUSE = 0.1  # s between two repeats


def run(folder: Path, recordings: Path | None) -> None:
    """It repeats the shipped junction, and each Parquet track file among the `recordings`."""
    bag = simulated_bag(folder, "junction", "junction")
    for name, options in (("hindsight", ["--hindsight"]), ("live", [])):
        run_module("pmb_tracking.cli", "track", bag, *options, "--out", folder / f"junction_{name}.parquet")
    samples = [*sorted(folder.glob("*.parquet")), *sorted(recordings.glob("*.parquet") if recordings else ())]
    header = ("Tracks", "Road users", "Hours", "Million rows", "Seconds", "Peak MB", "Page, MB")
    print_table("pmb study", header, (row for sample in samples for row in _rows(sample, folder)))


def _rows(sample: Path, folder: Path) -> Iterator[tuple[object, ...]]:
    table, day, out = pq.read_table(sample), folder / "day.parquet", folder / "study"
    ids = np.unique(table["id"].drop_null())
    period = np.ptp(table["stamp"].to_numpy()) + PAUSE
    number = pc.index_in(table["id"], pa.array(ids)).cast(pa.int64())
    for repeats in (math.ceil(wanted / len(ids)) for wanted in ROAD_USERS):
        with pq.ParquetWriter(day, table.schema, compression="zstd") as writer:
            for repeat in range(repeats):
                stamp, names = pc.add(table["stamp"], repeat * period), pc.add(number, 1 + repeat * len(ids))
                moved = table.set_column(table.schema.get_field_index("stamp"), "stamp", stamp)
                writer.write_table(moved.set_column(table.schema.get_field_index("id"), "id", names))
        seconds, peak = run_module("pmb_tracking.cli", "study", day, "--out", out)
        page = (out / "study.html").stat().st_size / 1e6
        yield (
            sample.stem,
            repeats * len(ids),
            repeats * period / 3600,
            repeats * len(table) / 1e6,
            seconds,
            peak,
            page,
        )
    day.unlink()
