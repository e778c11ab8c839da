"""What the user is told when something is wrong."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral, Real


class InputError(ValueError):
    """A wrong file, setting or command. The message names the thing, the cause and the way out."""


class IncompatibleError(InputError):
    """Parts that are each sound but make no sense together. A sweep skips the combination."""


class StorageError(InputError):
    """The cache or the store cannot be used, so there is no point in starting further runs."""


class MethodWarning(UserWarning):
    """The result is defined, but the user should know how it came about."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence, with its leading space, that offers the nearest known word; or nothing."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[close[0]]}'?" if close else ""


def require_choice(setting: str, value: object, choices: Iterable[object]) -> None:
    """Refuse a setting whose value is not one of `choices`."""
    choices = list(choices)
    if value not in choices:
        listed = ", ".join("null" if choice is None else str(choice) for choice in choices)
        raise InputError(f"{setting} cannot be {value!r}. Choose one of {listed}.")


def require_positive(setting: str, *values: object, whole: bool = False) -> None:
    """Refuse a setting unless each value is None, which means "choose for me", or above 0."""
    for value in values:
        is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
        if value is not None and not (is_number and 0 < value < float("inf")):  # type: ignore[operator]
            kind = "whole number" if whole else "number"
            raise InputError(f"{setting} cannot be {value!r}. Give a {kind} above 0.")
