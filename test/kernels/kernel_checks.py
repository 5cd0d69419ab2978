"""What the kernels' tests share: made-up cells, and odd input that is derived from one good call."""

import faulthandler
import mmap
import os
import re
import resource
import signal
import traceback
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

SOURCES = Path(__file__).parents[2] / "pmb_tracking" / "kernels"
SECONDS, BYTES = 3, 2**30  # of processor time and of memory that one call may take
TOO_LARGE = 77  # the exit code of a call that asks for more
FLOATS = (np.nan, np.inf, -np.inf, 1e30, -1e30, 1e-30, 0.0, -1.0)
INTEGERS = (0, 1, -1, 1000, 2**31 - 1, -(2**31), 2**62, 2**63 - 1, -(2**63))
REFUSALS = (ValueError, IndexError, OverflowError)
LAYOUTS = {
    "strided": lambda array: np.stack([array, np.zeros_like(array)], axis=-1)[..., 0],
    "with gaps between its rows": lambda array: array.repeat(2, axis=0)[::2],
    "reversed": lambda array: np.flip(np.flip(array).copy()),
    "in Fortran's order": lambda array: array.copy("F"),
    "read-only": lambda array: np.lib.stride_tricks.as_strided(array.copy(), writeable=False),
}

same = np.testing.assert_array_equal
close = partial(np.testing.assert_allclose, rtol=1e-10, atol=1e-10, equal_nan=False)
close32 = partial(np.testing.assert_allclose, rtol=2e-6, atol=1e-5, equal_nan=False)
seeds = pytest.mark.parametrize("seed", range(3))


def unit(angle):
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)


def local(xy, axis):
    """The x and the y of (..., 2) vectors, in the frame whose x lies along `axis`."""
    x, y, cos, sin = xy[..., 0], xy[..., 1], axis[..., 0], axis[..., 1]
    return np.array([x * cos + y * sin, y * cos - x * sin])


def is_clear(values, margin=1e-3):
    """Which values are so far from a whole number that no rounding changes their floor."""
    return np.abs(values - np.rint(values)) > margin


def is_mixed(mask):
    return bool(np.any(mask) and not np.all(mask))


def made_up_cells(seed, count=12):
    """Oblong cells around a lidar at the origin, whose points are shuffled. The last cell has one point."""
    rng = np.random.default_rng(seed)
    sizes = np.append(rng.integers(3, 40, count - 1), 1)
    edges, rows = np.append(0, sizes.cumsum()), rng.permutation(sizes.sum() + 5)[:-5]
    members, points = np.split(rows, edges[1:-1]), len(rows) + 5
    xy, axis = rng.uniform(-30, 30, (points, 2)), unit(rng.uniform(-4, 4, count))
    for own, along in zip(members, axis):
        body = rng.uniform(-1, 1, (len(own), 2)) * rng.uniform((0.5, 0.1), (4, 1.6))
        xy[own] = unit(rng.uniform(-4, 4)) * rng.uniform(6, 40) + local(body, along * (1, -1)).T
    bottom = rng.uniform(0, 2, points)
    centroid = np.array([xy[own].mean(axis=0) for own in members])
    cells = SimpleNamespace(rng=rng, rows=rows, edges=edges, members=members, centroid=centroid, axis=axis)
    cells.xy, cells.bottom, cells.top = xy, bottom, bottom + rng.uniform(0, 1, points)
    return cells


@cache
def signatures():
    """For each kernel module and each of its public functions, the declaration of each parameter by name."""
    found = {}
    for path in SOURCES.glob("*.pyx"):
        functions = re.findall(r"^c?p?def ([a-z]\w*)\((.*?)\):$", path.read_text("utf-8"), re.M | re.S)
        found[path.stem] = {name: _parameters(text) for name, text in functions}
    return found


def examples(table):
    """Parametrises a test by a good call of each kernel."""
    return pytest.mark.parametrize(("kernel", "arguments"), table.items(), ids=[k.__name__ for k in table])


def faults(kernel, arguments, sizes=()):
    """What goes wrong when one good call is varied in layout, shape and value.

    Args:
        sizes: The parameters that say how much memory or work is wanted, and so are never made huge.
    """
    declared = signatures()[kernel.__module__.rpartition(".")[2]][kernel.__name__]
    arguments = dict(zip(declared, arguments))
    return _layout_faults(kernel, arguments, declared) + _harm(kernel, arguments, sizes)


def _parameters(text):
    declarations = [part.partition("=")[0] for part in re.split(r",(?![^\[]*\])", text) if part.strip()]
    return {declaration.split()[-1]: declaration for declaration in declarations}


def _changed(value, change, path=""):
    """A copy in which `change(path, leaf)` stands for each array and number."""
    if isinstance(value, SimpleNamespace):
        return SimpleNamespace(**_changed(vars(value), change, path))
    if isinstance(value, dict):
        return {key: _changed(each, change, f"{path}.{key}".lstrip(".")) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_changed(each, change, f"{path}.{i}") for i, each in enumerate(value)]
    return change(path, value)


def _leaves(value):
    found = {}
    _changed(value, found.setdefault)
    return found


def _call(kernel, arguments, changes):
    """The result, and the arguments afterwards, as some kernels work in place."""

    def fresh(path, leaf):
        return changes.get(path, leaf.copy() if isinstance(leaf, np.ndarray) else leaf)

    arguments = _changed(arguments, fresh)
    leaves = _leaves([kernel(*arguments.values()), arguments])
    return {path: leaf for path, leaf in leaves.items() if leaf is not None}


def _layout_faults(kernel, arguments, declared):
    found, expected = [], _call(kernel, arguments, {})
    for path, leaf in _leaves(arguments).items():
        declaration = declared[path.partition(".")[0]]
        for name, arranged in LAYOUTS.items() if isinstance(leaf, np.ndarray) else ():
            is_written = "[" in declaration and "const" not in declaration
            may_refuse = is_written if name == "read-only" else "::1" in declaration
            try:
                result = _call(kernel, arguments, {path: arranged(leaf)})
            except ValueError as error:
                found += [] if may_refuse else [f"{path} {name}: {error}"]
                continue
            if not all(np.array_equal(result[key], expected[key], equal_nan=True) for key in expected):
                found.append(f"{path} {name}: another result")
    return found


def _resized(array, axis, length):
    return array.take(np.arange(length), axis, mode="wrap")


def _filled(array, where, value):
    array = array.copy()
    array.reshape(-1)[where] = np.array(value).astype(array.dtype)
    return array


def _odd_values(leaf, is_size):
    kind = np.asarray(leaf).dtype
    if kind.kind != "i":
        return {"b": (False, True), "u": (0, -1)}.get(kind.kind, FLOATS)
    limits = np.iinfo(kind)
    return [
        value for value in INTEGERS if limits.min <= value <= limits.max and not (is_size and value > 1000)
    ]


def _odd_inputs(arguments, sizes):
    """Pairs of a description, and the values that take the place of some arguments."""
    leaves = _leaves(arguments)
    arrays = {path: leaf for path, leaf in leaves.items() if isinstance(leaf, np.ndarray)}
    for path, leaf in leaves.items():
        for value in _odd_values(leaf, path in sizes):
            if path not in arrays:
                yield f"{path} = {value}", {path: value}
                continue
            for name, where in {"all": np.s_[:], "some": np.s_[1::3], "the first": 0, "the last": -1}.items():
                yield f"{name} of {path} = {value}", {path: _filled(leaf, where, value)}
    for path, array in arrays.items():
        yield f"{path} backwards", {path: array[::-1].copy()}
        for axis, full in enumerate(array.shape):
            for length in (0, 1, full - 1, full + 1, 3 * full + 70):
                yield f"axis {axis} of {path} is {length} long", {path: _resized(array, axis, length)}
    for value in FLOATS:
        floats = {path: np.full_like(each, value) for path, each in arrays.items() if each.dtype.kind == "f"}
        yield f"all floats = {value}", floats
    for length in (0, 1, 2):
        yield f"all are {length} long", {path: _resized(each, 0, length) for path, each in arrays.items()}
        for full in sorted({full for array in arrays.values() for full in array.shape}):
            cut = {
                path: array[tuple(slice(length if size == full else None) for size in array.shape)].copy()
                for path, array in arrays.items()
            }
            yield f"all axes of {full} are {length} long", cut


def _harm(kernel, arguments, sizes):
    """The calls run in a child process, so that a crash or a hang fails one test and names its input."""
    inputs, found, start = list(_odd_inputs(arguments, sizes)), [], 0
    reached = np.frombuffer(mmap.mmap(-1, 8), np.int64)
    while start < len(inputs) and len(found) < 5:
        if not (child := os.fork()):
            _try_each(kernel, arguments, inputs, start, reached)
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if not code:
            break
        outcome = (
            signal.strsignal(-code) if code < 0 else "too much memory" if code == TOO_LARGE else "see stderr"
        )
        found.append(f"{inputs[reached[0]][0]}: {outcome}")
        start = int(reached[0]) + 1
    return found


def _try_each(kernel, arguments, inputs, start, reached):
    try:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if (status := Path("/proc/self/statm")).exists():
            limit = int(status.read_text().split()[0]) * mmap.PAGESIZE + BYTES
            resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        faulthandler.disable()  # the parent reports a crash
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        np.seterr(all="ignore")
        for index in range(start, len(inputs)):
            reached[0] = index
            signal.setitimer(signal.ITIMER_PROF, SECONDS)
            try:
                _call(kernel, arguments, inputs[index][1])
            except REFUSALS:
                continue
    except MemoryError:
        os._exit(TOO_LARGE)
    except BaseException:
        os.write(2, traceback.format_exc().encode())
        os._exit(1)
    os._exit(0)
