"""What every call of the API does before and after its own work."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from threading import Lock
from typing import TYPE_CHECKING

from harness.import_guard import name_clash

if TYPE_CHECKING:
    from harness.config.options import Options

Place = str | PathLike[str]
# Hydra, MLflow's migrations and Python's warnings all keep state that threads would share.
_ONE_CALL_AT_A_TIME = Lock()


@contextmanager
def session(config_dirs: Place | Sequence[Place] = ()) -> Iterator[Options]:
    """Set up an API call: find the user's modules, show progress, and warn at the end."""
    if clash := name_clash():
        raise ImportError(clash)
    from components.errors import MethodNote, MethodWarning
    from components.runtime.progress import is_listened_to, listening
    from harness.config.options import Options, importable
    from harness.display.notebook import Notebook

    options = Options.here(
        [config_dirs] if isinstance(config_dirs, str | PathLike) else config_dirs
    )
    if is_listened_to():  # by the command line, or by the call that this one is part of
        with importable(options.import_paths()):
            yield options
        return
    notebook = Notebook()
    with _ONE_CALL_AT_A_TIME, importable(options.import_paths()):
        try:
            with listening(notebook):
                yield options
        finally:
            for message in notebook.messages:
                kind = MethodWarning if message.is_caveat else MethodNote
                warnings.warn(message.text, kind, stacklevel=4)
