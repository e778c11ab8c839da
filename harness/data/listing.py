"""Telling cheaply that files are as they were."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from stat import S_ISDIR

Listing = dict[str, tuple[int, int, int]]  # by path: the size, and the times of change in ns


def listing_of(paths: Iterable[str]) -> Listing:
    """These files, and what is directly in these folders. What is not there is left out."""
    found = {}
    for path in map(Path, paths):
        with suppress(OSError, ValueError):
            for file in list(os.scandir(path)) if path.is_dir() else [path]:
                with suppress(OSError):
                    status = file.stat()
                    times = status.st_size, status.st_mtime_ns, status.st_ctime_ns
                    if file.name != "__pycache__":
                        found[os.fspath(file)] = (0, 0, 0) if S_ISDIR(status.st_mode) else times
    return found
