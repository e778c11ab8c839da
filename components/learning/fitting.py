"""Fitting any estimator so that each of its parts, however deep, knows whose beats it has.

A holder, such as an ensemble or a tuner, fits copies of its parts on some of the rows. Through
scikit-learn's metadata routing it can tell them which rows, but most parts cannot use that. So for
the length of the holder's fit, each part's class is swapped for a subclass, its *relay*. The relay
takes the row numbers, looks up their patients, and fits the part as `fit_with` would.

Without relays, a tuner inside a pipeline, an ensemble or another tuner would have a patient on both
sides of its folds, an inner `fit` would not get `groups`, and `clone` would drop **kwargs. A
wrapper around the part would not do: it would change the paths in a `param_grid`, hide attributes
such as `coef_` from the holder, and end up in the saved model. A subclass survives `clone` and is
then undone, so the fitted model holds only the classes and settings that it was given.
"""

from collections.abc import Callable, Mapping
from copy import copy
from functools import wraps
from typing import Any

import numpy as np
import pandas as pd
from sklearn import config_context
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import MetadataRequest, get_routing_for_object

from components.errors import InputError, note
from components.learning.copying import unfitted_copy
from components.learning.estimator_tree import (
    arguments_of,
    hides_settings,
    objects_in,
    parts_of,
    settings_of,
)
from components.learning.inner_folds import inner_folds, note_early_stopping

Context = Any  # an array with a value per beat, the table of unlabelled beats, or None
Contexts = Mapping[str, Context]

UNLABELLED = "unlabelled"
CONTEXT_NAMES = ("records", "groups", "inliers", "averaged", UNLABELLED)
ROWS = "beat_rows"  # the name under which row numbers are routed


def fit_with(estimator: Any, X: pd.DataFrame, y: np.ndarray, **context: Context) -> Any:
    """Fit a copy of an estimator, and give it those arrays of `context` that its `fit` names.

    Each array has a value per beat: `records`; `groups`, the patients, or None if the split itself
    mixes them; `inliers`, the beats to use in selection and tuning; and `averaged`, the beats whose
    classes count in averages. The estimators within get them too, and one with a `cv` setting gets
    folds of whole patients. `unlabelled` is a table of further beats with X's columns.
    """
    fitted = unfitted_copy(estimator)
    if context.get("groups") is not None:
        note_early_stopping(fitted, len(y))
    _fit(fitted, "fit", X, y, context, {})
    return fitted


def of_rows(context: Contexts, rows: Any) -> dict[str, Context]:
    """The context of some of the beats. The unlabelled beats are not among them, and all stay."""
    return {
        name: values if values is None or name == UNLABELLED else values[rows]
        for name, values in context.items()
    }


def with_unlabelled(context: Contexts, change: Callable[[pd.DataFrame], Any]) -> dict[str, Context]:
    """The context after a change to the features, which the unlabelled beats must undergo too."""
    if context.get(UNLABELLED) is None:
        return dict(context)
    return {**context, UNLABELLED: change(context[UNLABELLED])}


def is_ours(part: Any) -> bool:
    """Whether a part is this project's. Those only pass `unlabelled` and `records` on."""
    return type(part).__module__.startswith("components.")


def takes_unlabelled(whole: Any) -> bool:
    """Whether the `fit` of an estimator, or of one within it, names `unlabelled`."""
    parts = [part for part in parts_of(whole) if hasattr(part, "fit") and not is_ours(part)]
    return any(UNLABELLED in arguments_of(part.fit) for part in parts)


def _fit(part: Any, method: str, X: Any, y: Any, context: Contexts, extra: dict[str, Any]) -> Any:
    """Call `fit` or `fit_transform`, and leave the part's settings as they were."""
    given = {
        name: values if name == UNLABELLED else np.asarray(values)
        for name, values in context.items()
        if values is not None
    }
    if UNLABELLED in given and isinstance(part, Pipeline) and takes_unlabelled(part):
        raise InputError(
            "a Pipeline would not pass the unlabelled beats through its steps. "
            "Give those steps as scaler=, selector= and classifier= instead."
        )
    named = _context_named_by(part)
    if UNLABELLED in arguments_of(part.fit):
        extra = {UNLABELLED: None} | extra
    extra = extra | {name: values for name, values in given.items() if name in named}
    stand_ins: dict[str, Any] = {}
    # One whose `fit` names `groups` sees to its own folds and parts, if it is given any.
    has_cv = "cv" in settings_of(part) and "groups" not in extra
    if has_cv and (folds := inner_folds(part, X, y, given.get("groups"))):
        stand_ins["cv"] = folds
    relays = "groups" not in named and any(map(_needs_relay, _members(part)))
    if not relays and not stand_ins:
        return getattr(part, method)(X, y, **extra)

    stand_ins |= _unset_parts(part)
    originals = {id(value): getattr(part, name) for name, value in stand_ins.items()}
    vars(part).update(stand_ins)
    try:
        if relays:
            for member in _members(part):
                _become(member, _relay(_plain(member), type(part).__name__, y, given))
        routes = relays and _can_route(part)
        with config_context(enable_metadata_routing=routes):
            rows = {ROWS: np.arange(len(y))} if routes else {}
            return getattr(part, method)(X, y, **extra, **rows)
    finally:
        for name, value in list(vars(part).items()):
            if id(value) in originals:
                vars(part)[name] = originals[id(value)]
        for held in parts_of(part, learned=True):
            if type(held) is not _plain(held):
                _become(held, _plain(held))


def _unset_parts(holder: Any) -> dict[str, Any]:
    """The default estimators that a holder would make for itself, since they need relays too."""
    from sklearn.ensemble import StackingClassifier  # slow to import, and seldom needed
    from sklearn.linear_model import LogisticRegression

    if isinstance(holder, StackingClassifier) and holder.final_estimator is None:
        return {"final_estimator": LogisticRegression()}
    return {}


def _context_named_by(part: Any) -> set[str]:
    """The arrays of the context that a part's `fit` asks for."""
    if type(part).__module__.startswith("sklearn."):  # some name `groups`, but cv=3 ignores them
        return set()
    names = arguments_of(part.fit)
    return set(CONTEXT_NAMES) if "context" in names else names.keys() & CONTEXT_NAMES


def _members(part: Any) -> list[Any]:
    """The estimators that a part holds directly."""
    return [member for member in objects_in(settings_of(part)) if hasattr(member, "fit")]


def _needs_relay(member: Any) -> bool:
    return any(
        "cv" in settings_of(part) or _context_named_by(part) or hides_settings(part)
        for part in parts_of(member)
        if hasattr(part, "fit")
    )


def _can_route(part: Any) -> bool:
    """Whether a holder can pass row numbers on to the relays within it."""
    try:
        with config_context(enable_metadata_routing=True):
            return bool(get_routing_for_object(part).consumes("fit", [ROWS]))
    except NotImplementedError:  # as AdaBoost says
        return False


def _plain(part: Any) -> type:
    """A part's own class, even while it is a relay."""
    return vars(type(part)).get("_relayed", type(part))


def _become(part: Any, kind: type) -> None:
    object.__setattr__(part, "__class__", kind)


def _relay(plain: Any, holder: str, all_y: Any, context: Contexts) -> type:
    """The relay of a class: a subclass that asks for row numbers, and fits as `fit_with` would."""

    def relayed(method: str) -> Callable[..., Any]:
        @wraps(getattr(plain, method))
        def fit(self: Any, X: Any, y: Any = None, **extra: Any) -> Any:
            kind, rows = type(self), extra.pop(ROWS, None)
            _become(self, plain)
            if rows is None and _could_be_all(len(X), y, all_y):
                rows = slice(None)
            if rows is None and "groups" in context and _tunes(self):
                note(
                    f"{holder} fits {plain.__name__} on some of the beats without telling which, "
                    "so its tuning cannot hold out whole patients. Put the tuner outside it."
                )
            own = {name: values for name, values in context.items() if name == UNLABELLED}
            if rows is not None:
                own = of_rows(context, rows)
            if method == "fit_transform" and _context_named_by(self):
                _fit(self, "fit", X, y, own, extra)
                result = self.transform(X)
            else:
                result = _fit(self, method, X, y, own, extra)
            _become(self, kind)  # it may be copied or fitted again; its holder ends this
            return result

        return fit

    def get_metadata_routing(self: Any) -> MetadataRequest:
        request: Any = MetadataRequest(owner=plain.__name__)
        request.fit.add_request(param=ROWS, alias=True)
        if "sample_weight" in arguments_of(plain.fit):
            request.fit.add_request(param="sample_weight", alias=True)
        return request

    def score(self: Any, *args: Any, **extra: Any) -> Any:
        with config_context(enable_metadata_routing=False):  # the request above is for fits only
            return plain.score(self, *args, **extra)

    def clone(self: Any) -> Any:
        twin = copy(self)
        _become(twin, plain)
        twin = unfitted_copy(twin)
        _become(twin, type(self))
        return twin

    body = {"__slots__": (), "__module__": plain.__module__, "_relayed": plain}
    relay = type(plain)(plain.__name__, (plain,), body)
    relay.get_metadata_routing, relay.__sklearn_clone__ = get_metadata_routing, clone
    for method in ("fit", "fit_transform"):
        if hasattr(plain, method):
            setattr(relay, method, relayed(method))
    if hasattr(plain, "score"):
        relay.score = score
    return relay


def _tunes(member: Any) -> bool:
    """Whether an estimator, or one within it, makes folds of its own."""
    parts = [part for part in parts_of(member) if hasattr(part, "fit")]
    return any("cv" in settings_of(part) or "groups" in _context_named_by(part) for part in parts)


def _could_be_all(rows: int, y: Any, all_y: Any) -> bool:
    """Whether these are the holder's beats in their order, though its classes may be renamed."""
    if rows != len(all_y) or np.ndim(y) != 1:
        return rows == len(all_y)
    _, first, which = np.unique(all_y, return_index=True, return_inverse=True)
    return bool((np.asarray(y) == np.asarray(y)[first][which]).all())
