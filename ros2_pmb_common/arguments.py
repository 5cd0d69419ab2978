"""Parameters as people write them, in the stricter form that ROS reads.

ROS refuses a section with no values, a list such as `[1.2, 0, 0]` that mixes types, a list of lists, and a
file in UTF-16. `pmb track` and the launch files take all of these, so a node does too.
"""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.text_files import parse_yaml, read_yaml
from pmb_tracking.settings.rig import MAX_DEPTH, MAX_NAMES, PARAMETERS_KEY
from pmb_tracking.settings.schema import as_text


def tidied(arguments: Sequence[str], folder: Path) -> list[str]:
    """A command line that ROS accepts. A file that has to change is copied into `folder`."""
    result = list(arguments)
    for index, (flag, value) in enumerate(zip(arguments, arguments[1:]), start=1):
        with suppress(InputError, OverflowError):  # ROS has the last word on what we cannot read
            if flag in ("-p", "--param"):
                name, _, text = value.partition(":=")
                if (tidy := _value(name, given := parse_yaml(text, name))) is not given:
                    result[index] = f"{name}:={json.dumps(tidy)}"
            elif flag == "--params-file":
                tidy = _sections(given := read_yaml(value), 0, count())
                data = Path(value).read_bytes()
                if tidy is not given or not data.isascii() or b"\0" in data:
                    result[index] = str(copy := folder / f"{index}_{Path(value).name}")
                    copy.write_text(yaml.safe_dump(tidy or {}, sort_keys=False), "utf-8")
    return result


def _sections(tree: Any, depth: int, visits: Iterator[int]) -> Any:
    """The very same object if nothing in it has to change."""
    if not isinstance(tree, dict) or depth > MAX_DEPTH or next(visits) > MAX_NAMES:
        return tree
    tidy = {}
    for key, value in tree.items():
        if key == PARAMETERS_KEY and isinstance(value, dict):
            value = _unless_same({name: _value(name, each) for name, each in value.items()}, value)
        else:
            value = _sections(value, depth + 1, visits)
        if value not in (None, {}):
            tidy[key] = value
    return _unless_same(tidy, tree)


def _unless_same(tidy: dict[Any, Any], given: dict[Any, Any]) -> dict[Any, Any]:
    return given if len(tidy) == len(given) and all(tidy[key] is given[key] for key in tidy) else tidy


def _value(name: str, value: Any) -> Any:
    types = set(map(type, value)) if isinstance(value, list) else set()
    if types == {int, float}:
        return [entry + 0.0 for entry in value]
    return as_text(name, value) if list in types else value
