"""Reading text and YAML as people save them."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TextIO

import yaml

from pmb_tracking.core.errors import InputError

MAX_YAML_BYTES = 4_000_000  # a rig of 256 lidars takes 50 kB; parsing takes seconds for each megabyte


def open_text(path: str | Path) -> TextIO:
    """Open a file in UTF-8, UTF-16 or UTF-32. Other bytes are read as escapes, so labels stay distinct."""
    try:
        with Path(path).open("rb") as file:
            return Path(path).open(encoding=json.detect_encoding(file.read(4)), errors="backslashreplace")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_text(path: str | Path) -> str:
    """All of a text file; see `open_text`."""
    with open_text(path) as file:
        return file.read()


def read_yaml(path: str | Path, parse: Callable[..., Any] = yaml.load) -> Any:
    """The content of a YAML file. `1e-3` is a number, as it is for ROS, and a repeated key is refused.

    With `yaml.compose` to `parse` it, the content is nodes, which know their lines and keep their text.
    """
    with open_text(path) as file:
        text = file.read(MAX_YAML_BYTES + 1)
    if len(text) > MAX_YAML_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_YAML_BYTES:,} bytes for a YAML file")
    return parse_yaml(text, str(path), parse)


def parse_yaml(text: str, origin: str, parse: Callable[..., Any] = yaml.load) -> Any:
    """As `read_yaml`, from text. `origin` names it in messages."""
    # Text pasted from a web page is indented with no-break spaces, and DOS editors end a file with Ctrl-Z.
    text = re.sub(r"[ \t]+$", "", text.replace("\xa0", " ").rstrip("\x1a"), flags=re.MULTILINE)
    try:
        return parse(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        problem = "YAML allows no tabs here; use spaces" if "'\\t'" in str(error.problem) else error.problem
        raise InputError(f"{origin}{line}: {problem}") from None
    except (yaml.YAMLError, ValueError, RecursionError):
        raise InputError(f"{origin} is not valid YAML") from None


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"{key.value!r} is given twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float",
    re.compile(r"^[-+]?(\d+\.?\d*[eE][-+]?\d+|\.\d+([eE][-+]?\d+)?)$"),
    list("-+.0123456789"),
)
