"""A fitted estimator in skops's format, with any PyTorch modules and tensors that it holds.

skops knows no tensors. So it is handed stand-ins, which it writes as a call that makes the tensor
from an array. Opening the file needs skops alone, and every class in it is checked as usual.
"""

import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from zipfile import ZIP_DEFLATED

from components.errors import InputError
from components.runtime.sources import is_users

# The stand-ins' calls. They only hold data, so that nobody is asked to trust them.
DATA_TYPES = ("torch.from_numpy", "torch.nn.parameter.Parameter", "collections.defaultdict")
TORCH_REGISTRIES = ("_modules", "_parameters", "_buffers")  # their members read as attributes
WAYS_OUT = {
    "pandas": "Keep its values in an array, a list or a dict.",
    "torch": "Keep dense tensors on the CPU, of a type that NumPy has, such as float32.",
}


def written_and_opened(estimator: Any) -> tuple[bytes, Any]:
    """The content of an estimator's file, and the copy that opening it gives."""
    try:
        return _round_trip(estimator)
    except Exception as error:  # a user's class may hold anything
        path, value = _at_fault(estimator, type(estimator).__name__, [])
        way_out = WAYS_OUT.get(
            type(value).__module__.partition(".")[0],
            "Keep only arrays, tensors, numbers, and classes and functions that are defined at "
            "the top of a module, or delete the attribute at the end of fit.",
        )
        raise InputError(
            f"the model was not saved, but its scores are. `{path}`, a {type(value).__name__}, "
            f"cannot be stored ({type(error).__name__}: {error}). {way_out}"
        ) from error


def _round_trip(value: Any) -> tuple[bytes, Any]:
    import skops.io  # late, since it imports PyTorch if that is there

    if "torch" in sys.modules:  # otherwise there can be no tensor
        value = _storable(value, {})
    content = skops.io.dumps(value, compression=ZIP_DEFLATED)
    return content, skops.io.loads(content, trusted=skops.io.get_untrusted_types(data=content))


def _at_fault(value: Any, path: str, holders: list[int]) -> tuple[str, Any]:
    """The innermost attribute that cannot be stored, with its path from the nearest estimator."""
    holders, members = [*holders, id(value)], value
    if hasattr(value, "fit"):
        path = type(value).__name__
    if hasattr(value, "fit") or hasattr(value, "state_dict") or is_users(type(value).__module__):
        members = _state_of(value)
    if isinstance(members, list | tuple):
        members = dict(enumerate(members))
    if not isinstance(members, Mapping):
        return path, value
    for name, member in members.items():
        inner = path if name in TORCH_REGISTRIES else f"{path}.{name}"
        if id(member) in holders:
            return inner, member
        try:
            _round_trip(member)
        except Exception:
            return _at_fault(member, inner, holders)
    return path, value


def _storable(value: Any, seen: dict[int, tuple[Any, Any]]) -> Any:
    """The value itself if it holds nothing of PyTorch's, or else its one stand-in."""
    if id(value) not in seen:
        seen[id(value)] = value, value  # which ends a cycle, and keeps the id from being reused
        seen[id(value)] = value, _stand_in(value, seen)
    return seen[id(value)][1]


def _stand_in(value: Any, seen: dict[int, tuple[Any, Any]]) -> Any:
    torch, kind = sys.modules["torch"], type(value)
    if isinstance(value, torch.nn.Parameter):
        data = _storable(value.detach(), seen)
        return _call("torch.nn.parameter.Parameter", data, value.requires_grad)
    if isinstance(value, torch.Tensor):
        return _call("torch.from_numpy", value.detach().numpy())
    if isinstance(value, torch.dtype):
        return _named(str(value))
    if isinstance(value, dict):
        pairs = list(value.items())
        if (stored := _storable(pairs, seen)) is pairs:
            return value
        if any(isinstance(key, torch.Tensor) for key in value):  # as in an optimiser's state
            return _call("collections.defaultdict", getattr(value, "default_factory", None), stored)
        twin = value.copy()
        twin.update(stored)
        return twin
    if isinstance(value, list | tuple):
        members = [_storable(member, seen) for member in value]
        if all(new is old for new, old in zip(members, value, strict=True)):
            return value
        return getattr(kind, "_make", kind)(members)  # a named tuple has `_make`
    state = value.__reduce__()[2] if isinstance(value, torch.Generator) else _state_of(value)
    if (stored := _storable(state, seen)) is state:
        return value
    return _named(f"{kind.__module__}.{kind.__name__}", __getstate__=lambda self: stored)()


def _state_of(value: Any) -> Any:
    """What skops stores of an object, which is usually its attributes; None if it has no state."""
    with suppress(Exception):  # skops has its own way with such an object, or will refuse it
        return value.__getstate__()
    return None


def _call(name: str, *arguments: Any) -> Any:
    """An object that skops stores as a call of the function or class with this dotted name."""
    return _named(name, __reduce__=lambda self: (type(self), arguments))()


def _named(name: str, **methods: Any) -> type:
    """A class that skops stores under this dotted name."""
    module, _, own = name.rpartition(".")
    return type(own, (), {"__module__": module, **methods})
