"""When each cloud of a folder was taken, by a KITTI list of times or by the files' names."""

import re
from collections.abc import Sequence
from datetime import datetime, timezone
from decimal import Decimal, InvalidOperation
from itertools import pairwise
from pathlib import Path
from statistics import median_low

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.text_files import read_text

LISTS = ("timestamps.txt", "times.txt")  # of KITTI's raw data, and of its odometry
PERIODS = (0.002, 2.0)  # s between two scans of any lidar
DATES = (1e8, 4e9)  # s since 1970 that are taken for a date
LEAST_STEP = 10_000  # between other whole numbers that are taken for times. Less may count every nth frame

_DATE = re.compile(
    r"(?<!\d)((?:19|20)\d\d)\D?(\d\d)\D?(\d\d)\D?(\d\d)\D?(\d\d)\D?(\d\d)(?:\D?(\d{1,9}))?\D*$"
)
_SECONDS_AND_PART = re.compile(r"(?<!\d)(\d{9,10})[._-](\d{1,9})\D*$")
_NUMBER = re.compile(r"(\d+(?:\.\d+)?)\D*$")


def listed_times(files: Sequence[Path], folders: Sequence[Path]) -> list[int] | None:
    """Nanoseconds for each file, from the first list in one of `folders`; None if there is none."""
    path = next((path for folder in folders for name in LISTS if (path := folder / name).is_file()), None)
    if path is None:
        return None
    lines = [line.strip() for line in read_text(path).rstrip().rstrip("\x1a").splitlines()]
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line and line[0] != "#"]
    if len(numbered) != len(files):
        # Where frames are missing, KITTI's files still bear the numbers of their lines.
        if not all(file.stem.isdecimal() and int(file.stem) < len(lines) for file in files):
            raise InputError(f"{path} has {len(numbered)} times for {len(files)} clouds")
        numbered = [(int(file.stem) + 1, lines[int(file.stem)]) for file in files]
    times = []
    for number, line in numbered:
        try:
            times.append(_date(line) if ":" in line else round(Decimal(line.replace(",", ".")) * 10**9))
        except (InvalidOperation, ValueError, OverflowError):
            raise InputError(
                f"{path}, line {number}: {line!r:.40} is neither seconds nor a date such as "
                "2011-09-26 13:02:25.964389445"
            ) from None
    if len(times) > 1 and ":" not in numbered[0][1] and not _is_plausible(times):
        times = _in_nanoseconds([time // 10**9 for time in times]) or times
    for (number, _), (earlier, later) in zip(numbered[1:], pairwise(times)):
        if later <= earlier:
            raise InputError(f"{path}, line {number}: the time is no later than the one before")
    return times


def named_times(files: Sequence[Path]) -> list[int] | None:
    """Nanoseconds for each file by its name; None if the names only count, or give no lidar's rate."""
    names = [file.stem for file in files]
    for reading in (_as_dates, _as_seconds_and_part, _as_numbers):
        try:
            times = reading(names)
        except ValueError:
            continue
        if times and _is_plausible(times):
            return times
    return None


def _as_dates(names: Sequence[str]) -> list[int]:
    return [_date(name) for name in names]


def _as_seconds_and_part(names: Sequence[str]) -> list[int]:
    pairs = [_found(_SECONDS_AND_PART, name).groups() for name in names]
    if len({len(part) for _, part in pairs}) > 1 and not all(
        f"{a}.{b}" in x for (a, b), x in zip(pairs, names)
    ):
        return [
            int(seconds) * 10**9 + int(part) for seconds, part in pairs
        ]  # nanoseconds, with no zeros before
    return [int(seconds + part.ljust(9, "0")) for seconds, part in pairs]


def _as_numbers(names: Sequence[str]) -> list[int] | None:
    texts = [_found(_NUMBER, name)[1] for name in names]
    if any("." in text for text in texts):
        return [round(Decimal(text) * 10**9) for text in texts]
    return _in_nanoseconds(list(map(int, texts)))


def _in_nanoseconds(numbers: list[int]) -> list[int] | None:
    """Whole numbers of seconds, or of thousandths, millionths or billionths: whichever suits a lidar."""
    for unit in (10**9, 10**6, 10**3, 1):
        times = [number * unit for number in numbers]
        is_date = DATES[0] < times[0] / 10**9 < DATES[1]
        if _is_plausible(times) and (is_date or _step(numbers) >= LEAST_STEP):
            return times
    return None


def _date(text: str) -> int:
    *parts, fraction = _found(_DATE, text).groups("")
    year, month, day, hour, minute, second = map(int, parts)
    whole = datetime(year, month, day, hour, minute, second, tzinfo=timezone.utc).timestamp()
    return int(whole) * 10**9 + int(fraction.ljust(9, "0"))


def _found(pattern: re.Pattern[str], text: str) -> re.Match[str]:
    if not (found := pattern.search(text)):
        raise ValueError(text)
    return found


def _step(numbers: Sequence[int]) -> int:
    return median_low([later - earlier for earlier, later in pairwise(sorted(numbers))] or [0])


def _is_plausible(times: Sequence[int]) -> bool:
    return PERIODS[0] <= _step(times) / 10**9 < PERIODS[1]
