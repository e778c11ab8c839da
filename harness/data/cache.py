"""Arrays kept on disk under a digest of all that they depend on."""

import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from components.places import cache_folder, unwritable_cache
from components.sources import digest

Arrays = dict[str, np.ndarray]


def cached(
    kind: str, key: Any, compute: Callable[[], Arrays], refresh: bool = False
) -> tuple[Arrays, bool]:
    """The arrays, and whether they came from the cache. A damaged file is computed again."""
    name = digest(key)
    file = cache_folder() / kind / name[:2] / f"{name}.npz"
    # Reading checks each array's CRC. Damage elsewhere can raise nearly anything, or hide an array.
    with suppress(Exception), file.open("rb") as stream, np.load(stream) as stored:
        arrays = dict(stored)
        if not refresh and arrays.pop("_contents").tolist() == [name, *arrays]:
            return arrays, True
    arrays = compute()
    _write(file, arrays | {"_contents": np.array([name, *arrays])})
    return arrays, False


def _write(file: Path, arrays: dict[str, Any]) -> None:
    """Other processes see the whole file or none."""
    partial = file.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as stream:
            np.savez(stream, **arrays)
        with suppress(PermissionError):  # on Windows, another process is reading the same result
            partial.replace(file)
    except OSError as error:
        raise unwritable_cache(error) from error
    finally:
        with suppress(OSError):
            partial.unlink()
