"""Finding a scene: by the name of a shipped one, by path, or as a mapping."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pmb_tracking.core.errors import InputError, suggestion_or_list
from pmb_tracking.core.text_files import read_yaml
from pmb_tracking.sim.parsing import parse_scene
from pmb_tracking.sim.scene import Scene


def shipped_scenes() -> dict[str, Path]:
    """The file of each scene that comes with the package, by name."""
    return {path.stem: path for path in sorted((Path(__file__).parent / "scenes").glob("*.yaml"))}


def scene_path(source: str | Path) -> Path:
    """The file that a shipped scene's name, or a path, stands for."""
    shipped = shipped_scenes()
    # A shipped name wins, because `pmb simulate junction --out junction` makes a folder of that name.
    path = shipped.get(str(source), Path(source))
    if not path.exists():
        raise InputError(
            f"{source} is neither a file nor a shipped scene{suggestion_or_list(source, shipped)}"
        )
    return path


def load_scene(source: str | Path | Mapping[str, Any]) -> Scene:
    """The scene with this name, in this YAML file, or in this mapping. Raises InputError for a faulty one."""
    if isinstance(source, Mapping):
        return parse_scene(_with_base(source))
    path = scene_path(source)
    values = read_yaml(path)
    try:
        return parse_scene(_with_base(values))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _with_base(values: Any) -> Any:
    """The mapping, with the top-level keys that it lacks taken from the shipped scene that `base` names."""
    if not isinstance(values, Mapping) or "base" not in values:
        return values
    own, shipped = dict(values), shipped_scenes()
    base = own.pop("base")
    if not isinstance(base, str) or base not in shipped:
        raise InputError(f"base: expected the name of a shipped scene: {', '.join(shipped)}")
    return {**_with_base(read_yaml(shipped[base])), **own}
