"""Compiling kernels in a second process, while this one reads the records and opens the store.

A classifier takes part through `contracts.Compiles`, and leaves its machine code on disk.
Whatever the other process does not finish is compiled on first use.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from components.contracts import Compiles
from components.errors import InputError
from components.runtime.kernels import kernel_folder
from components.runtime.progress import working_on
from components.runtime.second_process import SecondProcess
from components.runtime.sources import digest
from components.runtime.threads import thread_count
from harness.config.parts import build, code_of
from harness.config.settings import Config


@contextmanager
def compiling_meanwhile(configs: Sequence[Config]) -> Iterator[None]:
    """Compile during the block, and wait at its end, so that no run's timing shares a core."""
    waiting = _not_yet_compiled(configs) if thread_count() > 1 else {}
    if not waiting:
        yield
        return
    with SecondProcess() as compiler:
        begun = [compiler.begin(classifier.compile_kernels) for classifier in waiting.values()]
        yield
        with working_on("compiling"):
            wait(begun)
    for marker in waiting:
        with suppress(OSError):
            marker.touch()


def _not_yet_compiled(configs: Sequence[Config]) -> dict[Path, Any]:
    """Our classifiers that have kernels, each by the file that will mark it as compiled."""
    distinct = {str(config["classifier"]): config["classifier"] for config in configs}
    found = {}
    for settings in distinct.values():
        with suppress(InputError):  # planning reports it
            is_ours = str(settings.get("_target_")).startswith("components.")
            if is_ours and isinstance(classifier := build(settings), Compiles):
                key = digest([settings, code_of(settings)])
                found[kernel_folder() / f"{key}.compiled"] = classifier
    return {marker: classifier for marker, classifier in found.items() if not marker.exists()}
