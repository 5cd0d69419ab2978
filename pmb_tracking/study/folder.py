"""The folder of a study. A file in it is replaced only if it is still as a study wrote it."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

from pmb_tracking.core.errors import InputError
from pmb_tracking.io.atomic import atomic_output, make_parent
from pmb_tracking.io.ownership import holds_data

RECORD = ".pmb-study"  # the checksum of each file that was written, since users edit these files in place
SITE, TRACKS, GEOJSON = "site.yaml", "tracks.jsonl", "trips.geojson"


class StudyFolder:
    def __init__(self, path: Path) -> None:
        self.path, self._record = path, path / RECORD
        make_parent(self._record)
        self._own = set(self._record.read_bytes().splitlines()) if self._record.is_file() else set()

    def check(self, names: Iterable[str]) -> None:
        """Refuse to go on if writing these would lose anything."""
        for path in (self.path / name for name in names):
            if path.is_dir():
                raise InputError(f"cannot write {path}: it is a folder")
            if holds_data(path) and _line(path.name, path) not in self._own:
                remedy = f"give it with --site {path}" if path.name == SITE else "move it"
                raise InputError(
                    f"{path} has been changed, or pmb study did not write it; {remedy}, "
                    "or choose another folder"
                )

    def write(self, writers: Mapping[str, Callable[[Path], object]]) -> None:
        """Write each file by its function. None is replaced unless all could be written."""
        with ExitStack() as stack:
            drafts = {name: stack.enter_context(atomic_output(self.path / name)) for name in writers}
            for name, draft in drafts.items():
                writers[name](draft)
            self.check(writers)  # they may have been edited while the study ran
            self.claim(drafts)

    def claim(self, files: Mapping[str, Path]) -> None:
        """Record files as our own, each under the name that it has or will have in the folder."""
        self._own |= {_line(name, path) for name, path in files.items()}
        with atomic_output(self._record) as draft:
            draft.write_bytes(b"".join(line + b"\n" for line in sorted(self._own)))

    def remove_own(self, name: str) -> None:
        """Remove what an earlier study wrote, so that it is not taken for this one's."""
        if holds_data(path := self.path / name) and _line(name, path) in self._own:
            path.unlink()


def _line(name: str, path: Path) -> bytes:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(2**20):
            digest.update(block)
    return f"{digest.hexdigest()}  {name}".encode()
