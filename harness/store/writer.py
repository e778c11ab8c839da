"""The process that writes to the store for the command line.

Importing MLflow and making a store's tables take as long as all the rest of a small run. So the
command leaves them to a second process, which starts on them while this one imports and plans.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, wraps
from typing import ParamSpec, TypeVar

from components.errors import StorageError
from components.runtime.second_process import SecondProcess

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_writers: list[SecondProcess] = []
if sys.platform != "win32":  # a forked worker must write for itself
    os.register_at_fork(after_in_child=_writers.clear)


@contextmanager
def second_process_writes() -> Iterator[None]:
    """Start the writer. During the block, it carries out the functions marked `by_writer`."""
    with SecondProcess() as writer:
        writer.begin(_get_ready)
        _writers.append(writer)
        try:
            yield
        finally:
            _writers.pop()


def by_writer(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a function that uses MLflow. If there is a writer, the function runs there."""

    @wraps(function)
    def write(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        if not _writers:
            return function(*arguments, **named)
        try:
            return _writers[-1].call(partial(write, *arguments, **named))
        except ChildProcessError as error:
            raise StorageError(
                f"the process that writes to the store has ended ({error}). It may have run out "
                "of memory. Finished runs are kept; the same command does the rest."
            ) from error

    return write


def _get_ready() -> None:
    from harness.store import connection, schema

    with connection.quiet_mlflow():
        schema.blank_database()
