"""A rig: one ordinary ROS 2 parameter file, with a section for each node."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from pmb_tracking.core.errors import InputError, suggestion
from pmb_tracking.core.limits import MAX_SENSORS
from pmb_tracking.core.text_files import read_yaml
from pmb_tracking.settings.declarations import FusionSettings, TrackerSettings
from pmb_tracking.settings.schema import SettingsT

PARAMETERS_KEY = "ros__parameters"
FUSION_NODE = "/fusion"  # the executables' default node names
TRACKER_NODE = "/tracker"
MAX_NAMES = 4 * MAX_SENSORS  # of nodes and namespaces; YAML aliases can make billions from a few lines
MAX_DEPTH = 16  # of namespaces; it stops a YAML alias that holds itself
ROS_PARAMETERS = ("use_sim_time", "start_type_description_service", "qos_overrides")  # of every ROS 2 node

_NAME_PART = re.compile(r"\*\*?|[A-Za-z_]\w*", re.ASCII)
_DECLARED = {**TrackerSettings.declarations(), **FusionSettings.declarations()}
_TRACKER_ONLY = _DECLARED.keys() - FusionSettings.declarations().keys()
_FUSION_ONLY = _DECLARED.keys() - TrackerSettings.declarations().keys()


class Section(NamedTuple):
    """The settings under one node name, such as `/north/pole`, or one pattern, such as `/**`."""

    pattern: str
    values: Mapping[str, Any]

    def applies_to(self, node: str) -> bool:
        """As in ROS: `*` stands for one part of a name, and `**` for any number of parts."""
        wildcards = {"*": "/[^/]+", "**": "(/[^/]+)*"}
        parts = (wildcards.get(part, re.escape(f"/{part}")) for part in self.pattern.split("/")[1:])
        return re.fullmatch("".join(parts), node) is not None


@dataclass(frozen=True)
class Rig:
    """The settings of every node. `Rig()` gives the defaults.

    As in ROS, each section that matches a node applies to it, and a later one overrides an earlier one.
    Nodes go by their full names, such as `/pole` or `/north/pole`.
    """

    sections: tuple[Section, ...] = ()
    _named: tuple[str, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        named = dict.fromkeys(section.pattern.removeprefix("/**") for section in self.sections)
        object.__setattr__(self, "_named", tuple(name for name in named if name and "*" not in name))

    @property
    def tracker_nodes(self) -> list[str]:
        """The nodes that the file names and that are not fusion nodes."""
        return [node for node in self._named if not self._is_fusion(node)]

    @property
    def fusion_nodes(self) -> list[str]:
        """The nodes with `fusion` in their name or a setting that only fusion has; else just `/fusion`."""
        return [node for node in self._named if self._is_fusion(node)] or [FUSION_NODE]

    def tracker(self, node: str) -> TrackerSettings:
        """The settings of the tracker of that name, which need not have a section of its own."""
        return self._settings(TrackerSettings, node)

    def fusion(self, node: str | None = None) -> FusionSettings:
        """The settings of a fusion node; by default, of the first."""
        return self._settings(FusionSettings, node or self.fusion_nodes[0])

    def topic(self, node: str) -> str:
        """A tracker's `topic`, resolved in its namespace as ROS does. Empty if it has none."""
        topic = self.tracker(node).topic
        if not topic or topic.startswith("/"):
            return topic
        return node + topic[1:] if topic.startswith("~") else f"{node.rpartition('/')[0]}/{topic}"

    def overridden(self, values: Mapping[str, Any]) -> "Rig":
        """This rig with `values` set for every node."""
        return Rig((*self.sections, Section("/**", _checked(values))))

    def _is_fusion(self, node: str) -> bool:
        own = {name for s in self.sections if s.pattern.removeprefix("/**") == node for name in s.values}
        return "topic" not in own and ("fusion" in node.rpartition("/")[2] or bool(own & _FUSION_ONLY))

    def _settings(self, kind: type[SettingsT], node: str) -> SettingsT:
        values: dict[str, Any] = {}
        for section in self.sections:
            if section.applies_to("/" + node.lstrip("/")):
                values.update(section.values)
        return kind(**{name: values[name] for name in kind.declarations() if name in values})


def tracker_name(node: str) -> str:
    """The name that a tracker's posteriors and tracks carry: its node's, with any namespace."""
    return node.lstrip("/")


def load_rig(path: str | Path) -> Rig:
    """Read and check a rig file. A mistake is an InputError that names the section and the setting."""
    content = read_yaml(path)
    try:
        rig = Rig(tuple(_sections({} if content is None else content, "", count())))
        _check_nodes(rig)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return rig


def _sections(tree: Any, prefix: str, visits: Iterator[int]) -> Iterator[Section]:
    if next(visits) > MAX_NAMES:
        raise InputError(f"it has more names of nodes and namespaces than the limit of {MAX_NAMES}")
    if not isinstance(tree, dict) or prefix.count("/") > MAX_DEPTH:
        raise InputError(
            f"{prefix.lstrip('/') or 'the file'} is not a node's section; settings go under a node's name "
            f"(or '/**') and then '{PARAMETERS_KEY}'"
        )
    for key, value in tree.items():
        if key == PARAMETERS_KEY and prefix:
            if not isinstance(value, dict | None):
                raise InputError(f"{prefix}: {PARAMETERS_KEY} must hold 'name: value' lines")
            try:
                yield Section(prefix, _checked(value or {}))
            except InputError as error:
                raise InputError(f"{prefix}: {error}") from None
        elif key == PARAMETERS_KEY:
            raise InputError(f"{PARAMETERS_KEY} must stand under a node's name, or under '/**'")
        elif re.fullmatch(r"ros[_-]*param\w*", str(key), re.IGNORECASE):
            raise InputError(f"{prefix or 'the file'} has {key!r}; did you mean {PARAMETERS_KEY!r}?")
        elif not all(map(_NAME_PART.fullmatch, str(key).strip("/").split("/"))):
            raise InputError(f"{key!r:.60} is not a valid node name; use letters, digits and underscores")
        else:
            yield from _sections(value, f"{prefix}/{str(key).strip('/')}", visits)


def _checked(values: Mapping[str, Any]) -> dict[str, Any]:
    checked = {}
    for name, value in values.items():
        if name in _DECLARED:
            checked[name] = _DECLARED[name].checked(name, value)
        elif str(name).partition(".")[0] not in ROS_PARAMETERS:
            raise InputError(f"unknown setting {name!r:.60}{suggestion(name, _DECLARED)}")
    return checked


def _check_nodes(rig: Rig) -> None:
    if len(rig.tracker_nodes) > MAX_SENSORS:
        raise InputError(f"it has more trackers than the limit of {MAX_SENSORS}")
    fusion_nodes = rig.fusion_nodes
    for pattern, values in rig.sections:
        kind, foreign = ("fusion", _TRACKER_ONLY) if pattern in fusion_nodes else ("tracker", _FUSION_ONLY)
        if "*" not in pattern and (misplaced := foreign & values.keys()):
            raise InputError(f"{pattern}: {min(misplaced)} is not a setting of a {kind} node")
    for node in [*(rig.tracker_nodes or [TRACKER_NODE]), *fusion_nodes]:
        try:
            rig.fusion(node) if node in fusion_nodes else rig.tracker(node)
        except InputError as error:
            raise InputError(f"{node}: {error}") from None
