"""When each cloud of a folder was taken, by a KITTI list of times or by the files' names."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timezone
from decimal import Decimal, InvalidOperation
from itertools import pairwise
from pathlib import Path
from statistics import median_low

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.text_files import read_text

LISTS = ("timestamps.txt", "times.txt")  # of KITTI's raw data, and of its odometry
PERIODS = (0.002, 2.0)  # s between two scans of any lidar
UNITS = (10**9, 10**6, 10**3, 1)  # ns
DATES = (1e8, 4e9)  # s since 1970 that are taken for a date
LEAST_STEP = 10_000  # between other whole numbers that are taken for times. Less may count every nth frame
LONGEST = 10**7 * 10**9  # ns between two clouds of one folder: four months

_DATE = re.compile(
    r"(?<!\d)((?:19|20)\d\d)\D?(\d\d)\D?(\d\d)\D?(\d\d)\D?(\d\d)\D?(\d\d)(?:\D?(\d{1,9}))?\D*$"
)
_ZONE = re.compile(r"[+-]\d\d:\d\d$")  # all lines have the same
_SECONDS_AND_PART = re.compile(r"(?:(\d+)\.|(?<!\d)(\d{9,10})[_-])(\d{1,9})\D*$")
_NUMBER = re.compile(r"(\d+)\D*$")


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
    values = [_listed(line, f"{path}, line {number}") for number, line in numbered]
    for (number, _), (earlier, later) in zip(numbered[1:], pairwise(values)):
        if later <= earlier:
            raise InputError(f"{path}, line {number}: the time is no later than the one before")
    times = in_nanoseconds(values)
    if not times or "," in numbered[0][1] and is_count([int(value) for value in values]):
        raise InputError(f"the times in {path} give no rate that a lidar has; write one time on each line")
    return times


def named_times(files: Sequence[Path]) -> list[int] | None:
    """Nanoseconds for each file by its name; None if the names only count, or give no lidar's rate."""
    # Where a name can be read in two ways, the steadier rate is right.
    times = min(filter(_is_plausible, _readings([file.stem for file in files])), key=_unrest, default=None)
    middle = median_low(times or [0])
    if stray := [file for file, time in zip(files, times or ()) if abs(time - middle) > LONGEST]:
        raise InputError(f"the name of {stray[0]} gives no time like those of the others; move it away")
    return times


def in_nanoseconds(values: Sequence[Decimal] | Sequence[int]) -> list[int] | None:
    """Times in s, ms, microseconds or ns, whichever gives a lidar's rate; None if none does."""
    readings = ([round(value * unit) for value in values] for unit in UNITS)
    return next((times for times in readings if len(times) < 2 or _is_plausible(times)), None)


def is_count(numbers: Sequence[Decimal] | Sequence[int]) -> bool:
    """Whether they are whole numbers, each one more than the last."""
    return len(numbers) > 1 and list(numbers) == list(range(int(numbers[0]), int(numbers[0]) + len(numbers)))


def _listed(line: str, where: str) -> Decimal:
    with suppress(InvalidOperation, ValueError):
        text = "{}.{}".format(*_date(_ZONE.sub("", line))) if ":" in line else line.replace(",", ".")
        if abs(value := Decimal(text)) < 10**20:
            return value
    raise InputError(f"{where}: {line!r:.40} is neither seconds nor a date such as 2011-09-26 13:02:25.964")


def _readings(names: Sequence[str]) -> Iterator[list[int]]:
    with suppress(ValueError):
        numbers = [int(_found(_NUMBER, name)[1]) for name in names]
        if is_count(numbers) and not any(re.search(r"\d\.\d+\D*$", name) for name in names):
            return  # also where the date of the recording stands before the count
        times = in_nanoseconds(numbers)
        is_part = any(map(_SECONDS_AND_PART.search, names)) or all(map(_is_date, names))
        is_date = bool(times and DATES[0] < median_low(times) / 10**9 < DATES[1])
        if times and not is_part and (is_date or _step(numbers) >= LEAST_STEP):
            yield times
        if all(name.isdecimal() for name in names) and not is_part:
            return
    for split in (_date, _seconds_and_part):
        with suppress(ValueError):
            pairs = [split(name) for name in names]
            yield [seconds * 10**9 + int(part.ljust(9, "0")) for seconds, part in pairs]
            # Some programs write ms, microseconds or ns with no zeros before them.
            digits = -(-max(len(part) for _, part in pairs) // 3) * 3
            yield [seconds * 10**9 + int(part or 0) * 10 ** (9 - digits) for seconds, part in pairs]
            return


def _date(text: str) -> tuple[int, str]:
    *parts, fraction = _found(_DATE, text).groups("")
    year, month, day, hour, minute, second = map(int, parts)
    return int(datetime(year, month, day, hour, minute, second, tzinfo=timezone.utc).timestamp()), fraction


def _is_date(name: str) -> bool:
    with suppress(ValueError):
        return bool(_date(name))
    return False


def _seconds_and_part(name: str) -> tuple[int, str]:
    found = _found(_SECONDS_AND_PART, name + ".0" * name.isdecimal())  # 2, between 1.9 and 2.1
    return int(found[1] or found[2]), found[3]


def _found(pattern: re.Pattern[str], text: str) -> re.Match[str]:
    if not (found := pattern.search(text)):
        raise ValueError(text)
    return found


def _gaps(numbers: Sequence[int]) -> list[int]:
    return [later - earlier for earlier, later in pairwise(sorted(numbers))]


def _step(numbers: Sequence[int]) -> int:
    return median_low(_gaps(numbers) or [0])


def _unrest(times: Sequence[int]) -> float:
    step = _step(times)
    return sum(abs(gap - step) for gap in _gaps(times)) / step


def _is_plausible(times: Sequence[int]) -> bool:
    return PERIODS[0] <= _step(times) / 10**9 < PERIODS[1]
