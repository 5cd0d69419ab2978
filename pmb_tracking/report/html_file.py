"""A page, with its style, its scripts and its data, as one text that needs no network."""

import base64
import gzip
import json
import math
from collections.abc import Iterable
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array

ASSETS = Path(__file__).parent / "page"
SHARED_SCRIPTS = ("dom.js", "keys.js", "camera.js", "painter.js", "legend.js")
HEAD = """<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">"""


def packed(data: dict[str, Any]) -> str:
    """The data for a page's script. It is base64, so no name in it can be read as markup."""
    text = json.dumps(data, separators=(",", ":"))
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=5, mtime=0)).decode()


def html_text(name: str, scripts: Iterable[str], data: str, **fields: str) -> str:
    """NAME.html in the style of NAME.css and then NAME_*.css, with `packed` data. The `fields` are markup."""
    parts = sorted(path.name for path in ASSETS.glob(f"{name}_*.css"))
    style = "".join(map(_asset, ("theme.css", f"{name}.css", *parts)))
    script = "\n".join(map(_asset, (*SHARED_SCRIPTS, *scripts)))
    return Template(_asset(f"{name}.html")).substitute(
        fields,
        head=f"{HEAD}\n<style>\n{style}</style>",
        scripts=f'<script id="data" type="application/gzip">{data}</script>\n'
        f'<script>\n"use strict";\n{script}</script>',
    )


def rounded(values: Iterable[float], digits: int = 3) -> list[float]:
    """Short numbers that JSON can hold."""
    return [round(value, digits) if math.isfinite(value) else 0.0 for value in map(float, values)]


def steps_of(grid: Array) -> list[int]:
    """Each of (n, 2) indices less the one before, as x, y, x, y, ...; small numbers compress well."""
    return np.diff(grid, axis=0, prepend=0).ravel().tolist()


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")
