"""Reports of a run: a replay in the browser, a picture or an animation."""

from collections.abc import Callable
from pathlib import Path

from pmb_tracking.core.errors import InputError
from pmb_tracking.io.atomic import atomic_output
from pmb_tracking.report.replay import Replay

__all__ = ["Replay", "report_writer"]


def report_writer(path: str | Path) -> Callable[[Replay], None]:
    """What writes a replay to this .html, .png or .gif file. A bad name is refused now, before the work."""
    write = _format(Path(path))

    def write_whole(replay: Replay) -> None:
        with atomic_output(path) as draft:
            write(draft, replay)

    return write_whole


def _format(path: Path) -> Callable[[Path, Replay], None]:
    suffix = path.suffix.lower()
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if suffix in (".html", ".htm"):
        from pmb_tracking.report.web_page import write_page

        return write_page
    if suffix in (".png", ".gif"):
        from pmb_tracking.report.picture import write_animation, write_picture  # matplotlib is slow to load

        return write_picture if suffix == ".png" else write_animation
    raise InputError(f"cannot write a report to {path}: its name must end in .html, .png or .gif")
