"""From the signals that a file of any format holds to leads A and B, in mV and at a known rate."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from components.datasets.content import Likeness, likeness
from components.datasets.leads import choose_leads, is_ecg_name, millivolts
from components.datasets.signals import (
    SWING_LIMITS_MV,
    Signals,
    at_rate_of_a,
    require_bounded,
    usual_swing,
)
from components.errors import InputError, note

AS_MILLIVOLTS = (0.1, 15)  # the swings that leave no doubt of a unit that is not stated
USUAL_SWING_MV = 1.5
SAME_RATE = 0.01  # the share by which two statements of one rate may differ
OTHER_UNIT = re.compile(r"m?g|m/s.*|mmhg|cmh2o|k?pa|%|bpm|[uµμ]s|.*siemens|.*ohms?|°.*|deg.*|l/.*")


@dataclass(frozen=True)
class Request:
    """What the user says of a recording. `read_record` explains each field."""

    leads: Sequence[str] | None = None
    fs: float | None = None
    unit: str | None = None
    overrides: bool = False
    any_gain: bool = False


@dataclass(frozen=True)
class Source:
    """A file's signals. `read` gives those with the given numbers, each in its own unit.

    A unit is empty if none is stated. `faults` says why a signal cannot serve as a lead.
    """

    file: Path
    names: list[str]
    units: list[str]
    rates: list[float]
    lengths: list[float]
    read: Callable[[Sequence[int]], list[np.ndarray]]
    faults: dict[int, str] = field(default_factory=dict)


def signals_of(source: Source, request: Request, trusts_names: bool = False) -> Signals:
    """Choose and read the leads. `trusts_names` keeps a flat or noisy lead, as datasets do."""
    file = source.file
    channels = _chosen(source, request, trusts_names)
    for channel in channels.values():
        if channel in source.faults:
            raise InputError(source.faults[channel])
    stated = source.rates[channels["A"]]
    fs = _rate(stated, request, file)
    require_bounded(max(source.lengths[channel] for channel in channels.values()), fs, file)
    read = dict(zip(channels, source.read(list(channels.values())), strict=True))
    rates = {lead: source.rates[channel] / stated * fs for lead, channel in channels.items()}
    leads = at_rate_of_a(read, rates)
    names = {lead: source.names[channel] for lead, channel in channels.items()}
    units = {lead: source.units[channel] for lead, channel in channels.items()}
    signals = Signals(file.with_suffix(""), fs, leads, channels, names)
    signals = replace(signals, has_known_gain=_scale_to_millivolts(signals, units, request, file))
    signals.warn_of_amplitudes()
    return signals


def _rate(stated: float, request: Request, file: Path) -> float:
    if request.fs and request.overrides and not np.isclose(request.fs, stated):
        note(f"{file.name} gives a rate of {stated:g} Hz, but is read at {request.fs:g} Hz (--fs).")
        return float(request.fs)
    if request.fs and abs(request.fs / stated - 1) > SAME_RATE:
        raise InputError(
            f"{file.name} states its rate, {stated:g} Hz. Leave out --fs, or give this file alone."
        )
    return stated


def _chosen(source: Source, request: Request, trusts_names: bool) -> dict[str, int]:
    """The channels of leads A and B: those that the user names, or else the best candidates."""
    names, leads = source.names, request.leads
    if leads:
        leads = [f"column {lead}" if f"column {lead}" in names else lead for lead in leads]
        candidates = list(range(len(names)))
    else:
        candidates = _candidates(source, request, trusts_names)
    own = [names[channel] for channel in candidates]
    chosen = choose_leads(source.file.name, own, ["mV"] * len(own), leads)
    return {lead: candidates[place] for lead, place in chosen.items()}


def _candidates(source: Source, request: Request, trusts_names: bool) -> list[int]:
    """The channels that are ECG leads by their names and, where those do not tell, by content."""
    file, is_ecg = source.file, [is_ecg_name(name) for name in source.names]

    def judged(channels: list[int]) -> dict[int, Likeness]:
        require_bounded(max([1, *(source.lengths[each] for each in channels)]), None, file)
        fs = request.fs if request.overrides else None
        return {c: likeness(source.read([c])[0], fs or source.rates[c]) for c in channels}

    def listed(channels: Sequence[int]) -> str:
        return ", ".join(source.names[channel] for channel in channels)[:200] or "nothing"

    possible = [c for c, unit in enumerate(source.units) if not OTHER_UNIT.fullmatch(unit.lower())]
    named = [channel for channel in possible if is_ecg[channel]]
    unnamed = [channel for channel in possible if is_ecg[channel] is None]
    if any(millivolts(source.units[channel]) for channel in named):
        named = [c for c in named if millivolts(source.units[c]) or not source.units[c]]
    live = named
    if not trusts_names:
        live = [channel for channel, like in judged(named).items() if like > Likeness.STEPS]
    if len(live) > 1 or (live and False in is_ecg):
        unnamed = []  # among other kinds of signal, one without a name may just pick up the ECG
    likes = judged(unnamed)
    least = Likeness.NOISE if trusts_names else Likeness.ECG
    found = [channel for channel in unnamed if likes[channel] >= least]
    noisy = [channel for channel in unnamed if likes[channel] == Likeness.NOISE]

    if live or found:
        if unused := [c for c in (*named, *unnamed) if c not in (*live, *found)]:
            note(f"{file.name}: not like an ECG, and so left out: {listed(unused)}.")
        if len(found) > 2 - len(live):
            note(f"{file.name}: {listed(found)} all look like an ECG. Choose with --leads.")
        return sorted(live + found)
    if named or (trusts_names and unnamed):
        return named or unnamed
    if len(noisy) == 1:
        note(f"{file.name}: {listed(noisy)} is taken for the ECG, though it shows no clear beats.")
        return noisy
    if faults := [source.faults[channel] for channel in unnamed if channel in source.faults]:
        raise InputError(faults[0])
    raise InputError(
        f"{file.name} has no ECG that its name or its content shows, only "
        f"{listed(range(len(is_ecg)))}. If one of these is the ECG, name it with --leads."
    )


def _scale_to_millivolts(
    signals: Signals, units: dict[str, str], request: Request, file: Path
) -> bool:
    """Scale the leads in place, and return whether that was by a unit rather than by their size."""
    unknown = []
    for lead, values in signals.leads.items():
        stated = units[lead]
        if stated and request.unit and millivolts(stated) != millivolts(request.unit):
            conflict = f"{file.name} gives {signals.names[lead]} in {stated}"
            if not request.overrides:
                raise InputError(f"{conflict}. Leave out --unit, or give this file alone.")
            note(f"{conflict}, but it is read in {request.unit} (--unit).")
        if scale := millivolts(request.unit or stated):
            values *= scale
        else:
            unknown.append(lead)

    doubted = {lead: signals.leads[lead] for lead in unknown or signals.leads}
    swing = max(usual_swing(values, signals.fs) for values in doubted.values())
    odd_unit = next((units[lead] for lead in unknown if units[lead]), "")
    if not unknown:
        is_possible = SWING_LIMITS_MV[0] <= swing <= SWING_LIMITS_MV[1]
        if is_possible or not request.any_gain or likeness(doubted["A"], signals.fs) < Likeness.ECG:
            return True
        problem = f"has an amplitude of {swing:.3g} mV, which no ECG has"
    elif odd_unit:
        problem = f"has no ECG in V, mV or µV, only in {odd_unit}"
    elif AS_MILLIVOLTS[0] <= swing <= AS_MILLIVOLTS[1]:
        note(f"{file.name} states no unit. Its values have the size of mV, and are taken as such.")
        return True
    else:
        problem = f"states no unit, and values that swing by {swing:.3g} are not mV"
    if not request.any_gain:
        raise InputError(
            f"{file.name} {problem}. Give the unit with --unit, or in the column's name, like "
            "`II (uV)`. For a converter's counts, use a model that ignores gain, such as builtin."
        )
    note(f"{file.name} {problem}. This model ignores gain, so the ECG is scaled to a usual size.")
    for values in doubted.values():
        if swing and np.isfinite(values).any():
            values -= np.mean(values, where=np.isfinite(values))
            values *= USUAL_SWING_MV / swing
    return False
