"""Which kind of source a path is."""

from pathlib import Path

from pmb_tracking.core.errors import InputError
from pmb_tracking.io.bags.reader import Bag
from pmb_tracking.io.bags.storage.files import holds_bag
from pmb_tracking.io.source import Source
from pmb_tracking.io.sources import velodyne
from pmb_tracking.io.sources.cloud_files import READERS
from pmb_tracking.io.sources.cloud_folder import CloudFolder, cloud_files_in
from pmb_tracking.io.sources.driver_topics import DriverTopics


def open_source(path: str | Path, rate: float | None = None, poses: str | Path | None = None) -> Source:
    """A bag, a folder of clouds or a pcap file. Use it in a `with` block.

    Args:
        rate: Scans a second, for a folder whose clouds have no times.
        poses: A KITTI or TUM pose file, for a folder.
    """
    path = Path(path)
    try:
        if path.is_dir() and not holds_bag(path) and (files := cloud_files_in(path)):
            return CloudFolder(path, files, rate, Path(poses) if poses else None)
        if rate is not None or poses:
            raise InputError(f"a rate and a pose file go with a folder of clouds, and {path} is none")
        if path.is_file() and path.suffix.lower() in READERS:
            raise InputError(f"{path} is one cloud; give its folder, with a cloud for each scan")
        if path.is_file() and path.suffix.lower() in velodyne.CAPTURES:
            return velodyne.Capture(path)
    except OSError as error:
        raise InputError(f"cannot read {error.filename or path}: {error.strerror}") from None
    return DriverTopics(Bag(path))
