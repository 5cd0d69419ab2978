"""Reading a site file. Values are taken from their text, so that an arm may be named `no`, `007` or `1:2`."""

import math
import unicodedata
import zoneinfo
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import yaml
from shapely.geometry import Polygon

from pmb_tracking.core.arrays import xy_of
from pmb_tracking.core.errors import InputError, suggestion, suggestion_or_list
from pmb_tracking.core.limits import FARTHEST_POINT
from pmb_tracking.core.text_files import read_yaml
from pmb_tracking.study.find_arms import MAX_ARMS
from pmb_tracking.study.site import Earth, Line, Site, Zone, facing_outwards

MAX_ITEMS = 64  # crossings, lines or zones
MAX_ZONE_CORNERS = 200
MAX_NAME = 80  # characters
SHORTEST_LINE = 0.5  # m
BINS = [minutes for minutes in range(1, 61) if 60 % minutes == 0]
_EARTH = {"latitude": 90, "longitude": 180, "north": 360}
_KEYS = ("arms", "crossings", "lines", "zones", "time_zone", "bin_minutes", "anchor", *_EARTH)

Named = TypeVar("Named", Line, Zone)


class _Mistake(Exception):
    def __init__(self, node: yaml.Node, cause: str) -> None:
        super().__init__(f"line {node.start_mark.line + 1}: {cause}")


def read_site(path: str | Path) -> Site:
    """The site, or an InputError that gives the line and the cause."""
    root = read_yaml(path, yaml.compose)
    try:
        return _site(_mapping(root, "a site file", _KEYS)) if root and root.value else Site()
    except _Mistake as mistake:
        raise InputError(f"{path}, {mistake}") from None


def _site(given: dict[str, yaml.Node]) -> Site:
    site = Site(
        arms=_arms(given["arms"]) if "arms" in given else None,
        crossings=_items(given["crossings"], "crossings", _crossing) if "crossings" in given else None,
        lines=_items(given["lines"], "lines", _count_line) if "lines" in given else (),
        zones=_items(given["zones"], "zones", _zone) if "zones" in given else (),
        anchor=_place(given["anchor"]) if "anchor" in given else None,
    )
    if node := given.get("time_zone"):
        site = replace(site, time_zone=_time_zone(node))
    if node := given.get("bin_minutes"):
        if (minutes := _number(node, "bin_minutes")) not in BINS:
            raise _Mistake(node, f"bin_minutes must divide an hour: {', '.join(map(str, BINS))}")
        site = replace(site, bin_minutes=int(minutes))
    if present := [given[key] for key in _EARTH if key in given]:
        if absent := [key for key in _EARTH if key not in given]:
            raise _Mistake(present[0], f"to place the site on the earth, give {' and '.join(absent)} too")
        site = replace(site, earth=Earth(*(_number(given[key], key, most) for key, most in _EARTH.items())))
    return site


def _arms(node: yaml.Node) -> tuple[Line, ...]:
    arms = _items(node, "arms", lambda each: _line(each, "an arm")[0], MAX_ARMS)
    if len(arms) == 1:
        raise _Mistake(node, "a site has two arms or more; for one line across a road, use lines")
    middles = np.array([arm.middle for arm in arms])
    for arm, item in zip(arms, node.value):
        if np.sum(np.abs(middles - arm.middle) < SHORTEST_LINE) > 1:
            raise _Mistake(item, f"the line of {arm.name!r} lies on another arm's")
        if abs(((arm.middle - middles.mean()) / arm.left).real) < SHORTEST_LINE:
            raise _Mistake(
                item, f"the line of {arm.name!r} must run across its arm, clear of the site's middle"
            )
    return facing_outwards(list(arms))


def _crossing(node: yaml.Node) -> Line:
    line, given = _line(node, "a crossing", "width")
    if "width" not in given:
        return line
    if (width := _number(given["width"], "width")) < SHORTEST_LINE:
        raise _Mistake(given["width"], f"width must be at least {SHORTEST_LINE} m")
    return replace(line, width=width)


def _count_line(node: yaml.Node) -> Line:
    line, given = _line(node, "a count line", "directions")
    if "directions" not in given:
        return line
    names = [_name(each) for each in _list(given["directions"], "directions", MAX_ITEMS)]
    if len(names) != 2 or names[0] == names[1]:
        raise _Mistake(given["directions"], "directions must be two different names, as in [in, out]")
    return replace(line, directions=(names[0], names[1]))


def _line(node: yaml.Node, what: str, *optional: str) -> tuple[Line, dict[str, yaml.Node]]:
    given = _mapping(node, what, ("name", "line", *optional), needed=("name", "line"))
    ends = [_place(each) for each in _list(given["line"], "line", MAX_ITEMS)]
    if len(ends) != 2 or abs(ends[1] - ends[0]) < SHORTEST_LINE:
        raise _Mistake(
            given["line"],
            f"line must be two places at least {SHORTEST_LINE} m apart, as in [[0, -5], [0, 5]]",
        )
    return Line(_name(given["name"]), ends[0], ends[1]), given


def _zone(node: yaml.Node) -> Zone:
    given = _mapping(node, "a zone", ("name", "polygon"), needed=("name", "polygon"))
    places = np.array(
        [_place(each) for each in _list(given["polygon"], "polygon", MAX_ZONE_CORNERS)], complex
    )
    if len(places) < 3:
        raise _Mistake(given["polygon"], "polygon needs three or more corners")
    if not Polygon(xy_of(places)).is_valid:
        raise _Mistake(
            given["polygon"], "the polygon crosses itself or has no area; list its corners in order"
        )
    return Zone(_name(given["name"]), places)


def _items(
    node: yaml.Node, key: str, read: Callable[[yaml.Node], Named], most: int = MAX_ITEMS
) -> tuple[Named, ...]:
    found: dict[str, Named] = {}
    for each in _list(node, key, most):
        if (item := read(each)).name in found:
            raise _Mistake(each, f"two of the {key} are named {item.name!r}")
        found[item.name] = item
    return tuple(found.values())


def _mapping(
    node: yaml.Node, what: str, keys: Collection[str], needed: Collection[str] = ()
) -> dict[str, yaml.Node]:
    """Its values by their keys. A key with no value counts as absent."""
    if not isinstance(node, yaml.MappingNode):
        raise _Mistake(node, f"{what} must be lines of 'key: value', with the keys {', '.join(keys)}")
    found = {}
    for key, value in node.value:
        if (name := _text(key, "a key")) not in keys:
            raise _Mistake(key, f"{what} has no key {name!r:.40}{suggestion_or_list(name, keys)}")
        if name in found:
            raise _Mistake(key, f"{name} is given twice")
        found[name] = value
    found = {key: x for key, x in found.items() if not x.tag.endswith(":null") or key == "name" and x.value}
    if absent := [key for key in needed if key not in found]:
        raise _Mistake(node, f"{what} needs a {absent[0]}")
    return found


def _list(node: yaml.Node, key: str, most: int) -> list[yaml.Node]:
    if not isinstance(node, yaml.SequenceNode):
        raise _Mistake(node, f"{key} must be a list: in [brackets], or with a '- ' before each item")
    if len(node.value) > most:
        raise _Mistake(node, f"{key} has more items than the limit of {most}")
    return list(node.value)


def _text(node: yaml.Node, what: str) -> str:
    if not isinstance(node, yaml.ScalarNode):
        raise _Mistake(node, f"{what} must be one value; put text with brackets or a colon in quotes")
    return str(node.value).strip()


def _name(node: yaml.Node) -> str:
    name = " ".join(_text(node, "a name").split())
    if not 0 < len(name) <= MAX_NAME or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
        raise _Mistake(node, f"a name must have 1 to {MAX_NAME} printable characters")
    return name


def _number(node: yaml.Node, what: str, most: float = FARTHEST_POINT) -> float:
    try:
        number = float((text := _text(node, what)).replace("\u2212", "-"))
    except ValueError:
        number = math.nan
    if math.isnan(number):
        raise _Mistake(node, f"{what} must be a number such as 12.5, with no unit or comma, not {text!r:.40}")
    if abs(number) > most:
        raise _Mistake(node, f"{what} must lie between {-most:g} and {most:g}")
    return number


def _place(node: yaml.Node) -> complex:
    if not isinstance(node, yaml.SequenceNode) or len(node.value) != 2:
        raise _Mistake(node, "a place must be [x, y] in metres, as in [12.5, -3]")
    return complex(*(_number(each, name) for each, name in zip(node.value, "xy")))


def _time_zone(node: yaml.Node) -> str:
    name, known = _text(node, "time_zone"), {each.lower(): each for each in zoneinfo.available_timezones()}
    if (key := name.lower().replace(" ", "_")) not in known:
        places = [x for x in known.values() if "/" in x and "GMT" not in x]  # Etc/GMT+1 is an hour behind
        hint = suggestion(key, places) or "; give a name such as Europe/Berlin or UTC"
        raise _Mistake(node, f"there is no time zone {name!r:.40}{hint}")
    return known[key]
