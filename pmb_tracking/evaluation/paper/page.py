"""The study as a section of a Markdown page, with its figures in a folder beside it."""

from pathlib import Path

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.text_files import read_text
from pmb_tracking.evaluation.paper import figures
from pmb_tracking.evaluation.paper.study import Study
from pmb_tracking.evaluation.paper.tables import Table, caption, tables
from pmb_tracking.io.atomic import atomic_output

BEGIN, END = "<!-- begin: written by pmb reproduce -->", "<!-- end: written by pmb reproduce -->"
IMAGES = "images"
DPI = 110


def check_page(path: Path) -> None:
    """Raise InputError now, and not after the runs, if the page cannot be written."""
    if path.suffix.lower() != ".md":
        raise InputError(f"{path}: the report is Markdown, so its name must end in .md")
    _surroundings(path)
    try:
        (path.parent / IMAGES).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path.parent / IMAGES}: {error.strerror}") from None


def write_page(path: Path, study: Study) -> None:
    """Write the results between the page's two marks, or else at its end. All other text stays."""
    blocks = [caption(study), *map(_markdown, tables(study))]
    for name, title, figure in (
        ("scene", "The scene", figures.scene()),
        ("outlines", "Outlines of vehicle 2", figures.outlines(study)),
        ("rate", "Measurement rate", figures.rates(study)),
        ("gospa", "GOSPA over time", figures.gospa_over_time(study)),
    ):
        link = f"{IMAGES}/paper_{name}.png"
        with atomic_output(path.parent / link) as draft:
            figure.savefig(draft, dpi=DPI)
        blocks.append(f"### {title}\n\n![{title}]({link})")
    before, after = _surroundings(path)
    with atomic_output(path) as draft:
        draft.write_text(before + "\n\n".join([BEGIN, *blocks, END]) + after, encoding="utf-8")


def _surroundings(path: Path) -> tuple[str, str]:
    text = read_text(path) if path.exists() else "# The paper's experiments\n"
    before, begin, rest = text.partition(BEGIN)
    if not begin:
        return text.rstrip("\n") + "\n\n", "\n"
    if END not in rest:
        raise InputError(f"{path}: the line {END} is missing after the results")
    return before, rest.partition(END)[2]


def _markdown(table: Table) -> str:
    header, *body = table.rows
    lines = ("| " + " | ".join(row) + " |" for row in (header, ["---"] * len(header), *body))
    return f"### {table.title}\n\n" + "\n".join(lines)
