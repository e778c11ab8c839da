"""Telling a table's times from its signals, and working out its rate and its gaps."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from components.datasets.formats.preamble import seconds_in
from components.datasets.formats.source import SAME_RATE, Source
from components.datasets.leads import is_ecg_name
from components.datasets.signals import RATE_LIMITS_HZ, require_bounded
from components.errors import InputError, caveat, note
from components.signal.filters import bridge_gaps

TIME = re.compile(r"time|zeit|temp[so]\b|tiempo|tijd|elapsed|^(t|m?s|m?sec\w*|min\w*)$", re.I)
COUNTER = re.compile(r"sample|index|row|count|^n[or]?\b|^#", re.I)
ROWS_JUDGED = 200_000  # what a column is shows in so many rows, and a day's rows fill the memory
MANY_COLUMNS = 50
GIVE_RATE = "Give the rate in Hz with --fs."
CUT_BEATS = (
    "seems to have a row for each beat or segment. A table of cut beats has no patients or "
    "rhythm, so it cannot be labelled. Give one whole recording, with a row for each sample."
)
Gaps = dict[int, int]  # the number of samples that are missing before a row


@dataclass
class Column:
    """A column of numbers, and its place in the table. `fault` tells of a cell that holds none."""

    place: int
    values: np.ndarray
    name: str = ""
    unit: str = ""
    is_clock: bool = False  # then the values are in seconds
    fault: str = ""

    def steps(self) -> np.ndarray:
        """The differences between the first rows that are filled in."""
        first = self.values[:ROWS_JUDGED]
        return np.diff(first[np.isfinite(first)])

    def is_time(self) -> bool:
        """Whether the column's name or form says that it holds times."""
        is_named = TIME.search(self.name) and not is_ecg_name(self.name)
        return self.is_clock or bool(is_named and self.steps().any())

    def only_rises(self) -> bool:
        """Whether the column may be a time or a count. A few steps back do not make it a signal."""
        steps = self.steps()
        return bool(20 * np.count_nonzero(steps < 0) < np.count_nonzero(steps > 0))


def source_of_columns(
    file: Path, columns: list[Column], stated: float | None, fs: float | None
) -> Source:
    """A table's signals. Its times give the rate, or else its `stated` rate or the user's `fs`."""
    if len(columns) >= MANY_COLUMNS and _is_cut_up(columns):
        raise InputError(f"{file.name} {CUT_BEATS}")
    _put_oldest_first(columns, file)
    rate, gaps = _timing(columns, stated, fs, file)
    # The list itself is changed, so that the memory of a day's times is free for what follows.
    columns[:] = [each for each in columns if not (each.is_time() or each.only_rises())]
    length = max((len(column.values) for column in columns), default=1) + sum(gaps.values())
    if gaps:
        require_bounded(length, None, file)
        note(f"{file.name} skips {sum(gaps.values()):,} sample(s), which are left as gaps.")
        rows = np.repeat(list(gaps), list(gaps.values()))
        for column in columns:
            column.values = np.insert(column.values, rows, np.nan)
    return Source(
        file,
        names=[column.name or f"column {column.place + 1}" for column in columns],
        units=[column.unit for column in columns],
        rates=[rate] * len(columns),
        lengths=[length] * len(columns),
        read=lambda channels: [columns[channel].values for channel in channels],
        faults={at: column.fault for at, column in enumerate(columns) if column.fault},
    )


def _is_cut_up(columns: list[Column]) -> bool:
    """Whether a wide table is too short for a recording, or runs smoothly only along its rows."""
    table = np.nan_to_num(np.column_stack([column.values[:1000] for column in columns]))
    if len(table) < 1000:
        return True
    down, along = (np.median(np.diff(table, axis=axis).var(axis=axis)) for axis in (0, 1))
    return bool(down >= np.median(table.var(axis=0)) and along < np.median(table.var(axis=1)))


def _put_oldest_first(columns: list[Column], file: Path) -> None:
    """Turn a table round if its times run backwards. Any other order is refused."""
    axis = next((column for column in columns if column.is_time()), columns[0])
    steps = axis.steps()
    if len(steps) and np.mean(steps < 0) > 0.95:
        note(f"{file.name} has its newest row first, so it is read from the bottom up.")
        for column in columns:
            column.values = column.values[::-1].copy()
    elif columns[0].is_time() and not any(each.is_time() and each.only_rises() for each in columns):
        raise InputError(f"the rows of {file.name} are not in the order of time. Sort them by it.")


@np.errstate(all="ignore")
def _timing(
    columns: list[Column], stated: float | None, fs: float | None, file: Path
) -> tuple[float, Gaps]:
    """The rate, and the gaps that a column of times or a counter shows."""
    known, is_uneven = stated or fs, False
    axes = sorted(filter(Column.only_rises, columns), key=lambda axis: not axis.is_time())
    for axis in axes:
        if not (scale := _seconds_per_unit(axis)):
            continue
        if axis.fault:
            raise InputError(axis.fault)
        # A rising column without a name may also be a slow signal, such as a temperature.
        is_surely_time = axis.is_time() or (axis is columns[0] and not stated)
        if not (fit := _fit(bridge_gaps(axis.values), scale, known)):
            is_uneven |= is_surely_time
        elif is_surely_time or not known or abs(fit[0] / known - 1) <= SAME_RATE:
            if stated and abs(fit[0] / stated - 1) > SAME_RATE and not fs:
                raise InputError(
                    f"{file.name} states {stated:g} Hz, but its times give {fit[0]:.5g} Hz. "
                    f"{GIVE_RATE}"
                )
            return fit
    if is_uneven and not known:
        raise InputError(f"the times in {file.name} are not evenly spaced. {GIVE_RATE}")
    if not known:
        has = "a column that may be times or row numbers" if axes else "no column of times"
        raise InputError(f"{file.name} has {has}, so its rate is unknown. {GIVE_RATE}")
    if is_uneven:
        caveat(
            f"the times in {file.name} are not evenly spaced, so they are ignored, and its rows "
            f"are taken to follow one another at {fs or stated:g} Hz."
        )
    return known, next(filter(None, map(_skipped_counts, columns)), {})


def _seconds_per_unit(axis: Column) -> float | None:
    """The unit of a time column in seconds, or None if the column is something else.

    If none is stated, at most one of s, ms, µs and ns gives a rate that an ECG can have.
    """
    if axis.is_clock:
        return 1.0
    if not axis.is_time() and is_ecg_name(axis.name) is False:
        return None
    if stated := seconds_in(f"{axis.name} {axis.unit}"):
        return stated
    steps = axis.steps()
    if (COUNTER.search(axis.name) and not axis.is_time()) or np.mean(steps == 1) > 0.99:
        return None
    rate = 1 / steps[steps <= 3 * np.median(steps[steps > 0])].mean()
    lowest, highest = RATE_LIMITS_HZ
    return next((s for s in (1.0, 1e-3, 1e-6, 1e-9) if 0.95 * lowest <= rate / s <= highest), None)


def _fit(times: np.ndarray, scale: float, known: float | None) -> tuple[float, Gaps] | None:
    """The rate and the gaps that explain the times, or None if they are not evenly spaced.

    Only the rows at which the clock ticks are used, since it may be coarser than the samples.
    """
    rows = _ticks(times)
    if len(rows) < 2:
        return None
    elapsed = (times[rows] - times[rows[0]]) * scale
    spans, counts = np.diff(elapsed), np.diff(rows)
    missing = spans / np.median(spans / counts) - counts
    # A clock's jitter makes spans too short as well as too long, and a gap only too long.
    is_gap = missing > 0.75 + 2 * max(-missing.min(), 0)
    if is_gap.mean() > 0.01:
        is_gap &= missing > 2  # rounding alone can make a span twice the usual one
    rate = counts[~is_gap].sum() / spans[~is_gap].sum()
    skipped = np.where(is_gap, np.rint(spans * rate - counts), 0).clip(0, 1e15)
    errors = elapsed[1:] - np.cumsum(counts + skipped) / rate
    tick = np.quantile(spans[~is_gap], 0.9)
    if not (rate > 0 and np.abs(errors).max() <= 2 / rate + tick):
        return None
    precision = (1 / rate + np.ptp(errors)) / spans[~is_gap].sum()
    round_rates = (each for each in (known, np.rint(rate)) if each)
    rate = next((each for each in round_rates if abs(each / rate - 1) <= precision), rate)
    gaps = {}
    for at in np.flatnonzero(skipped):
        first, last = rows[at : at + 2]
        gaps[int(first + 1 + np.diff(times[first : last + 1]).argmax())] = int(skipped[at])
    return float(rate), gaps


def _ticks(times: np.ndarray) -> np.ndarray:
    """The rows whose time is not that of the row before. A long table's are thinned out."""
    is_new = np.append(False, times[1:] != times[:-1])
    is_new[0] = is_new[1:10].all()  # a coarse clock may have ticked long before the first row
    stride = 1 + np.count_nonzero(is_new) // (5 * ROWS_JUDGED)
    starts = range(0, len(times), ROWS_JUDGED)
    pieces = (at + np.flatnonzero(is_new[at : at + ROWS_JUDGED])[::stride] for at in starts)
    return np.concatenate(list(pieces))


def _skipped_counts(column: Column) -> Gaps:
    """The gaps that a counter of samples shows. It may start again at a power of two."""
    if not np.mean(np.append(column.steps(), 0) == 1) > 0.7:
        return {}
    values, period = column.values, np.nanmax(column.values) + 1
    rough_steps = np.empty(len(values) - 1, np.float16)  # a quarter of the memory
    rows = np.flatnonzero(np.subtract(values[1:], values[:-1], out=rough_steps) != 1)
    steps = values[rows + 1] - values[rows]
    if np.log2(period) % 1 == 0:
        steps %= period
    is_gap = steps > 1
    if is_gap.sum() > len(values) / 20:
        return {}
    return {int(row) + 1: int(step) - 1 for row, step in np.column_stack([rows, steps])[is_gap]}
