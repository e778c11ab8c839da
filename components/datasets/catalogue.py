"""The names of a dataset's records, and who they belong to."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

import yaml

from components.errors import InputError


@dataclass(frozen=True)
class Catalogue:
    """What a split may know of a dataset before any file is read."""

    title: str
    names: Sequence[str]
    paced: Sequence[str | int] = ()
    same_patient: Sequence[Sequence[str | int]] = ()
    people: Mapping[str, str] = field(default_factory=dict)  # a patient's name by record

    @property
    def unpaced(self) -> list[str]:
        """The records that AAMI's protocol scores."""
        paced = {name for written in self.paced for name in self._readings(written)}
        return [name for name in self.names if name not in paced]

    def patient(self, record: str) -> str:
        """The person's name, or failing that the name of their first record."""
        return self._patients.get(record, record)

    @cached_property
    def _patients(self) -> dict[str, str]:
        named: dict[str, list[str]] = {}
        for record, person in self.people.items():
            named.setdefault(person, []).append(record)
        declared = [
            [name for written in group for name in self._readings(written) or [str(written)]]
            for group in self.same_patient
        ]
        firsts = first_of_group([*named.values(), *declared])
        return {record: self.people.get(first, first) for record, first in firsts.items()}

    def recognise(self, text: str, where: str) -> str:
        """The record in a cell. A spreadsheet may have made 100.0 of 100, or 4015 of 04015."""
        if text in self.names:
            return text
        number = re.fullmatch(r"0*(\d+)(?:[.,]0*)?", text)
        plain = number[1] if number else text.casefold()
        if re.fullmatch(r"\d[.,]\d+e\+\d\d", plain):
            plain = f"{float(plain.replace(',', '.')):.15g}"
        found = [name for name in self.names if plain in (name.casefold(), name.lstrip("0"))]
        if not found and plain.isdecimal():  # or 1.18E+08 of 118e06
            found = self._readings(float(plain))
        if len(found) != 1:
            raise InputError(
                f"{where}: {self.title} has no record '{text}'. "
                "Correct it, or give the right dataset=NAME."
            )
        return found[0]

    def find(self, written: Sequence[str | int] | str | int, setting: str) -> list[str]:
        """The records that a setting names, each once."""
        found = []
        for entry in [written] if isinstance(written, str | int | float) else written or ():
            readings = self._readings(entry)
            if len(readings) > 1:
                raise InputError(
                    f"{setting} has the number {entry}, "
                    f"which could be record {' or '.join(readings)}. Put the name in quotes."
                )
            if not readings:
                some = ", ".join(self.names[:6]) + (", ..." if len(self.names) > 6 else "")
                raise InputError(
                    f"{setting} names record {entry}, which {self.title} does not have. "
                    f"Choose among its {len(self.names)} records: {some}"
                )
            found += readings
        return list(dict.fromkeys(found))

    def _readings(self, written: str | float) -> list[str]:
        """The records that a value may mean: YAML reads an unquoted 04015 as octal, 2061."""
        if isinstance(written, str):
            return [written] if written in self.names else []
        found = [name for name in self.names if _as_number(name) == written]
        if isinstance(written, int):  # so 119 is not 119e00, nor is 119.0, which that becomes, 119
            return [name for name in found if "e" not in name.lower()]
        return [name for name in found if not name.isdecimal()]


def first_of_group(groups: Iterable[Sequence[str]]) -> dict[str, str]:
    """For each name, the first one in its group. Groups that share a name are one group."""
    first: dict[str, str] = {}
    for group in filter(None, groups):
        joined = dict.fromkeys(first.setdefault(name, name) for name in group)
        leader = next(name for name in first if name in joined)
        first = {name: leader if own in joined else own for name, own in first.items()}
    return first


@cache
def _as_number(name: str) -> object:
    if name.isdecimal() and not name.startswith("0"):
        return int(name)
    if not name[:1].isdecimal():
        return None
    try:
        value = yaml.safe_load(name)
        return float(value)  # OmegaConf also takes 1e3 for a number
    except (ValueError, TypeError, yaml.YAMLError):
        return None
