"""Choosing the ECG leads A and B among a file's signals, by their names and units."""

import re
from collections.abc import Sequence

from components.errors import InputError, note

# The leads that serve as A and as B, best first. `_rank_as_a` orders the other candidates for A.
LIMB_LEADS = ("mlii", "ii", "mli", "i", "mliii", "iii", "avf", "avl", "avr", "limb")
PREFERRED = {"A": (*LIMB_LEADS, "ecg1"), "B": ("v1", "v2", "v5", "v4", "ecg2")}
SPELLINGS = {"ml1": "mli", "ml2": "mlii", "ml3": "mliii", "ekg1": "ecg1", "ekg2": "ecg2"}
SPELLINGS |= {"d1": "i", "di": "i", "d2": "ii", "dii": "ii", "d3": "iii", "diii": "iii"}
CHEST_LEAD = re.compile(r"(?:m?v|mcl|c[cms]|chest)(\d*)r?")
LEAD = re.compile(r"(ml|d)?(i{1,3})|(ml|d)\d|av[rlf]|v\d?r?|mv\d|mcl\d?|c[cms]\d+|v[xyz]")
ECG_WORD = re.compile(r"e[ck]g\w*|lead\w*|chest|limb|holter|ableitung|derivation")
NOT_ECG = re.compile(
    r"resp\w*|rsp|breath\w*|atem\w*|imp\w*|pleth\w*|ppg\w*|s[ap]o2|\w*co2|[an]?i?bp\w*|art|pap|cvp"
    r"|icp|press\w*|e[emo]g\d*|pcg|scg|bcg|eda|gsr|temp\w*|acc\w*|gyro\w*|thor\w*|abdo?|abdomen"
    r"|\w*flow|snor\w*|mark\w*|event\w*|trig\w*|status|batt\w*|hr|rr|st|pulse|quality"
)
# More names that are no ECG, which only new recordings are searched for. C3 and A1 may be one.
ELECTRODE = r"(fp|af|ft|fc|cp|tp|po|[fcptoame])(\d\d?|z)"
OTHER_SIGNAL = re.compile(
    rf"{ELECTRODE}[-:/ ]({ELECTRODE}|ref|avg)|(fp[12z]|[fp][3478z]|t[3-8]|o[12z]|cz)|[lr]oc(\W.*)?"
    r"|(.*[\W_])?(chin|legs?|nasal|position|bvp|atmung|puls|peaks?|heart.?rate|bpm)([\W_].*)?"
)
NO_NAME = re.compile(r"(record .*)?((signal|sig|channel|chan|ch|col|column|value)[ _]?)?\d*")
MILLIVOLTS = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "nv": 1e-6}


def millivolts(unit: str) -> float | None:
    """The size of a unit in mV, or None if it is not a unit of voltage."""
    plain = re.sub("^(micro|mikro|Âµ|[µμæ])", "u", unit.strip(), flags=re.I).casefold()
    return MILLIVOLTS.get(re.sub("volts?$", "v", plain.replace("milli", "m")))


def choose_leads(
    file: str, names: Sequence[str], units: Sequence[str], wanted: Sequence[str] | None
) -> dict[str, int]:
    """The channel of lead A and, if there is one, of lead B. `wanted` names them, in any case."""
    kinds = [_lead_name(name) for name in names]
    in_volts = [channel for channel, unit in enumerate(units) if millivolts(unit)]
    free = [channel for channel in in_volts if kinds[channel] is not None]
    if not free:
        listed = ", ".join(f"{name} ({unit})" for name, unit in zip(names, units, strict=True))
        raise InputError(
            f"{file} has no ECG in V, mV or µV, only {listed[:200] or 'nothing'}. "
            "Give the ECG its name and unit in the file."
        )
    if not wanted and None in kinds and any(kinds[channel] for channel in free):
        free = [channel for channel in free if kinds[channel]]  # unnamed ones may be no ECG
    chosen = {}
    count = len(wanted or free)
    for position, lead in enumerate("AB"[:count]):
        if wanted:
            channel = _channel_named(str(wanted[position]), free, names)
            if channel is None:
                raise InputError(
                    f"{file} has no lead {wanted[position]} to serve as lead {lead}. Name leads "
                    f"that it has: {', '.join(names[each] for each in free) or 'no other'}."
                )
        else:
            preferred = [each for name in PREFERRED[lead] for each in free if kinds[each] == name]
            named_as_ecg = [each for each in free if kinds[each]]
            if lead == "A":
                named_as_ecg.sort(key=lambda each: _rank_as_a(str(kinds[each])))
            channel = (preferred or named_as_ecg or free)[0]
            if not kinds[channel] and not NO_NAME.fullmatch(names[channel].casefold()):
                note(f"{file}: '{names[channel]}' is taken for an ECG, though not named as one.")
        chosen[lead] = channel
        free.remove(channel)
    return chosen


def is_ecg_name(name: str) -> bool | None:
    """Whether a signal's name is that of an ECG; or None if the name does not tell."""
    kind = _lead_name(name)
    if kind is None or (not kind and OTHER_SIGNAL.fullmatch(name.casefold())):
        return False
    return True if kind else None


def _rank_as_a(kind: str) -> tuple[bool, int, str]:
    """A sort key that puts chest leads last, from V6 to V1, as V6 is the most like lead II."""
    if chest := CHEST_LEAD.fullmatch(kind):
        return True, -int(chest[1][:2] or 0), kind
    return False, 0, kind


def _lead_name(name: str) -> str | None:
    """A lead's plain name, as `ii` for "ECG lead II"; "" if unknown; None if it is no ECG."""
    words = re.findall(r"[^\W_]+", name.casefold())
    if any(map(NOT_ECG.fullmatch, words)):
        return None
    pairs = ["".join(words[at : at + 2]) for at in range(len(words) - 1)]  # "V 1", "ML II"
    bare = [re.sub("^(e[ck]g|lead)+", "", word) for word in words]
    spelt = [SPELLINGS.get(word, word) for word in (*pairs, *words, *bare)]
    lead = next((word for word in spelt if LEAD.fullmatch(word)), None)
    return lead or next((word for word in spelt if ECG_WORD.fullmatch(word)), "")


def _channel_named(wanted: str, free: Sequence[int], names: Sequence[str]) -> int | None:
    exact = [each for each in free if names[each].casefold() == wanted.strip().casefold()]
    alike = [each for each in free if _lead_name(names[each]) == (_lead_name(wanted) or "?")]
    return next(iter(exact + alike), None)
