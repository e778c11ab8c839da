"""Progress bars on a terminal; silence anywhere else."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    SpinnerColumn,
    TaskID,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
)

Item = TypeVar("Item")

_bars = Progress(
    SpinnerColumn(),
    TextColumn("{task.description}", markup=False),
    BarColumn(bar_width=24),
    TaskProgressColumn(),
    TimeElapsedColumn(),
    console=Console(stderr=True),
    transient=True,
    refresh_per_second=4,
)


@contextmanager
def working_on(description: str, steps: int | None = None) -> Iterator[TaskID]:
    """Show a bar while the block runs. Bars may be nested."""
    task = _bars.add_task(description, total=steps)
    if _bars.console.is_terminal:
        _bars.start()
    try:
        yield task
    finally:
        _bars.remove_task(task)
        if not _bars.tasks:
            clear_bars()


def advance(task: TaskID) -> None:
    """Count one more step of a bar."""
    _bars.advance(task)


def track(items: Sequence[Item], description: str) -> Iterator[Item]:
    """Yield the items, with a bar that counts them."""
    with working_on(description, len(items)) as task:
        for item in items:
            yield item
            advance(task)


def clear_bars() -> None:
    """Take the bars off the terminal and give its cursor back."""
    if _bars.live.is_started:
        _bars.stop()
