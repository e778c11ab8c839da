"""What the lines above an export's table say: the rate, and the channels' names and units."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from components.datasets.leads import is_ecg_name, millivolts
from components.datasets.signals import RATE_LIMITS_HZ

SECONDS = {"s": 1.0, "sec": 1.0, "second": 1.0, "sekunden": 1.0, "min": 60.0, "minute": 60.0}
SECONDS |= {"ms": 1e-3, "msec": 1e-3, "millisec": 1e-3, "millisecond": 1e-3, "milli": 1e-3}
SECONDS |= {"us": 1e-6, "μs": 1e-6, "usec": 1e-6, "microsecond": 1e-6, "micro": 1e-6, "ns": 1e-9}
# A number, with the words before and after it. The patterns below see text in lower case.
QUANTITY = re.compile(r"(\D*?)(\d+(?: \d{3}\b)?(?:[.,]\d+)?(?:e-?\d+)?)(?=([^\d,;:=]*))")
HERTZ = re.compile(r"\b(k|kilo)?(hz|her[tc]?z|hercios|гц|sps|(s|sa|samples?) ?(/|per) ?s\w*)\b|赫")
RATE_KEY = re.compile(
    r"sampl\w* ?(rate|freq)|\b(fs|sr|srate|sfreq)\b|(abtast|mess|data ?|scan ?)(rate|freq)"
    r"|chantillonnage|muestreo|campionamento|amostragem|^\W*(sampling|rate|freq|frequency)\W*$"
)
INTERVAL_KEY = re.compile(r"interval|period|delta|increment|time ?step|\b(dt|isi|ts)\b")
PER_SAMPLE = re.compile(r"\s*\w+ ?(/|per) ?sample")
FILTER = re.compile(r"filt|notch|pass|cut|band|mains|line|netz|\b[hl]pf?\b|^\s*(-|–|to)\s*$")
NAME_KEY = re.compile(r"lead|ableitung|d[eé]riva|chan|[kc]anal|signal|sensor|label|column", re.I)
UNIT_KEY = re.compile(r"(unit[sé]?|einheit(en)?|unidad(es)?)", re.I)
NUMBERED = re.compile(r"\W*(?:ch|[kc]anal|col|signal)[a-z]*[ #_]*\d+\s*[:=,;\t]\s*(.+)", re.I)


def seconds_in(text: str) -> float | None:
    """The length in seconds of the last unit of time that a text names."""
    words = re.findall(r"[^\W\d_]+", text.casefold())
    lengths = [SECONDS.get(word) or SECONDS.get(word.removesuffix("s")) for word in words]
    return next(filter(None, reversed(lengths)), None)


def stated_rate(lines: Sequence[str]) -> float | None:
    """The sampling rate in Hz, if the lines state just one that an ECG can have.

    A number that is called a rate or an interval counts before one that is merely in Hz.
    """
    statements = list(lines)
    for above, below in pairwise(re.split("[,;\t]", line) for line in lines):
        if len(above) == len(below) and not re.search(r"\d", "".join(above)):  # keys over values
            statements += [f"{key}: {value}" for key, value in zip(above, below, strict=True)]
    found = [rate for statement in statements for rate in _rates(statement)]
    best = {rate for rate, is_called_so in found if is_called_so} or {rate for rate, _ in found}
    return best.pop() if len(best) == 1 else None


def _rates(line: str) -> Iterator[tuple[float, bool]]:
    """Each rate that a line may state, and whether the line calls it one."""
    text = re.sub(r"[_\xa0\u202f]", " ", line.casefold())
    for before, digits, after in QUANTITY.findall(text):
        before = re.split(r"[,;](?=\s*\W?[^\W\d]{3})", before)[-1]  # the rest is another field's
        number = float(digits.replace(" ", "").replace(",", "."))
        if not number or is_ecg_name(before) is False:
            continue
        hertz = HERTZ.match(after.strip(' "')) or HERTZ.search(before)
        is_called_so = bool(RATE_KEY.search(before))
        if PER_SAMPLE.match(after) or (INTERVAL_KEY.search(before) and not hertz):
            rate, is_called_so = 1 / number / (seconds_in(f"{before} {after}") or 1), True
        elif is_called_so or (hertz and not FILTER.search(before) and not FILTER.search(after)):
            is_thousands = re.fullmatch(r"\d\d?[.,]\d{3}", digits) and is_called_so and number <= 10
            rate = 1000 * number if is_thousands or (hertz and hertz[1]) else number
        else:
            continue
        if RATE_LIMITS_HZ[0] <= round(rate, 6) <= RATE_LIMITS_HZ[1]:
            yield round(rate, 6), is_called_so


def is_statement(line: str, cells: Sequence[str]) -> bool:
    """Whether a line is a key with its values, like `Rate,500 Hz`, and so is no row of headings."""
    if cells[0].endswith(("=", ":")) or UNIT_KEY.fullmatch(cells[0]):
        return True
    if re.search(r"[(\[][^)\]]*[)\]]$", cells[-1]) and not NUMBERED.match(line):
        return False
    is_pair = re.search("[:=,;\t]" if len(cells) == 1 else r"\w: |=", cells[0])
    return bool(is_pair or stated_rate([re.sub(r"[(\[]\d[^)\]]*", "", line)]))


def name_and_unit(heading: Sequence[str]) -> tuple[str, str]:
    """A column's name and unit, from `II (mV)`, `II [mV]`, `II_mV`, `II/mV` or a line of units."""
    *above, last = heading or [""]
    unit = last.strip("()[] ")
    is_lead_v = unit == "V" and not above
    is_unit = millivolts(unit) or (above and (unit in SECONDS or last.startswith(("(", "["))))
    if is_unit and not is_lead_v:
        telling = [name for name in above if is_ecg_name(name) is not None]
        return (telling or above or [""])[-1], unit
    if found := re.fullmatch(r"(.*?)\s*[(\[](?:in )?([^(\[]+?)[)\]]", last):
        is_name = not millivolts(found[2]) and (is_ecg_name(found[2]) or HERTZ.search(last.lower()))
        return (last, "") if is_name else (found[1], found[2])
    found = re.fullmatch(r"(.+?)(?: in)?[ _/,;\t]+(\w+)", last)
    if found and millivolts(found[2]) and not re.fullmatch(r"(?i)(e[ck]g|lead) v", last):
        return found[1], found[2]
    return last, ""


def stated_channels(lines: Sequence[str], counts: range) -> tuple[list[list[str]], list[list[str]]]:
    """The lists of names, and of units, that the lines give for a table's last columns.

    `counts` are the lengths that such a list may have. A single unit is that of every column.
    """
    names, units, ranges = [], [], []
    for key, items, is_marked in _lists(lines):
        fits = len(items) in counts or (is_marked and len(items) < counts.stop)
        if key.lower() == "range":  # as in `2.000 mV`
            if fits:
                ranges.append([item.rpartition(" ")[2] for item in items])
        elif UNIT_KEY.match(key) or all(map(millivolts, items)):
            if fits or len(items) == 1:
                units.append(items if fits else items * (counts.stop - 1))
        elif fits and (NAME_KEY.search(key) or (len(items) > 1 and any(map(is_ecg_name, items)))):
            described = [name_and_unit([item]) for item in items]
            names.append([name for name, _ in described])
            units.append([unit for _, unit in described])
    in_prose = re.findall(r"(?:\bin |[(\[])([mµμu]\w*)", " ".join(lines))
    everywhere = [[unit] * (counts.stop - 1) for unit in in_prose if millivolts(unit)]
    return names, [*units, *ranges, *everywhere]


def _lists(lines: Sequence[str]) -> Iterator[tuple[str, list[str], bool]]:
    """Each key with its values, and whether brackets mark those as a list, as in JSON."""
    lines = [line.strip("#% \n") for line in lines]
    if numbered := [found[1].strip() for line in lines if (found := NUMBERED.match(line))]:
        yield "channels", numbered, False
    for at, line in enumerate(lines):
        for key, items in re.findall(r'"([^"]{1,40})": *\[([^\[\]]+)\]', line):
            yield key, [item.strip('" ') for item in items.split(",")], True
        if found := re.fullmatch(r"([1-9]\d{0,2}) channels?\W*", line, re.I):
            pairs = [each.strip(",;\t") for each in lines[at + 1 : at + 1 + 2 * int(found[1])]]
            if len(pairs) > 1:  # each channel has a line for its name, and one for its unit
                yield "channels", pairs[::2], False
                yield "units", pairs[1::2], False
        elif found := re.fullmatch(r'"?([^:=,;\t"]+)"?[:=,;\t ]*[:=,;\t](.*?\w.*)', line):
            items = [item.strip('"* ') for item in re.split("[,;\t|]", found[2].rstrip(",;\t"))]
            if len(items) == 1 and len(words := items[0].split()) > 1:
                yield found[1].strip(), items, False
                items = words if all(is_ecg_name(word) is not None for word in words) else []
            if items and not items[0].isdigit():
                yield found[1].strip(), items, False
