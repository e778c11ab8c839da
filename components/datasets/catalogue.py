"""The names of a dataset's records, and who they belong to."""

from collections.abc import Sequence
from dataclasses import dataclass

import yaml

from components.errors import InputError


@dataclass(frozen=True)
class Catalogue:
    """What a split may know of a dataset before any file is read."""

    title: str
    names: Sequence[str]
    paced: Sequence[str | int] = ()
    same_patient: Sequence[Sequence[str | int]] = ()

    @property
    def unpaced(self) -> list[str]:
        """The records that AAMI's protocol scores."""
        paced = {name for written in self.paced for name in self._readings(written)}
        return [name for name in self.names if name not in paced]

    def patient(self, record: str) -> str:
        """The first of this person's records."""
        for group in self.same_patient:
            names = [name for written in group for name in self._readings(written)]
            if record in names:
                return names[0]
        return record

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
        return [name for name in self.names if _as_number(name) == written]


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
