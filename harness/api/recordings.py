"""The function that labels a new recording."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harness.api.calls import Place, session

if TYPE_CHECKING:
    import pandas as pd

    from harness.labelling.models import Model


def predict(
    model: Any,
    *recordings: Any,
    fs: float | None = None,
    unit: str | None = None,
    leads: Sequence[str] | None = None,
    beats: str | None = None,
    out: Place | None = None,
    experiment: str | None = None,
    store: Place | None = None,
    trust: Sequence[str] = (),
    config_dirs: Place | Sequence[Place] = (),
) -> pd.DataFrame:
    """Find and classify the beats of recordings. This is for research, not diagnosis.

    Parameters
    ----------
    model : "builtin", or the name or id of a run that had save_model=true. A recording that is
        given alone, in its place, is labelled by the built-in model.
    recordings : files; or an array or a DataFrame with the samples of one or more leads.
    fs, unit : the rate in Hz, and V, mV or uV. An array needs `fs`.
    leads : the names of leads A and B.
    beats : an option of `beats`; by default the run's detector, or multilead.
    out : a folder for the files that the command writes. Without it, none is written. An
        array's files are named `array`, and replace those of an earlier array.
    experiment, store : where the run is, as for `leaderboard`.
    trust : the classes from outside this project that the model may use.
    config_dirs : folders with options of your own, besides ./conf.

    Returns
    -------
    A row per beat, with `record`, `sample`, `time_s` and `predicted`. `attrs["summary"]` and
    `attrs["unreadable"]` list the rows of the files of those names.

    Examples
    --------
    >>> harness.predict("builtin", "night.edf")
    >>> harness.predict("builtin", samples, fs=500)["predicted"].value_counts()
    """
    with session(config_dirs) as options:
        import pandas as pd

        from components.errors import InputError
        from harness.labelling import predict as labelling

        model, given = labelling.model_and_recordings(model, recordings)
        reading = labelling.Reading(
            beats, leads.split(",") if isinstance(leads, str) else leads, fs, unit
        )
        opened, results = open_model(model, store, experiment, trust), []
        folder = None if out is None else Path(out).expanduser()
        for result in labelling.predict(opened, given, folder, reading, options):
            if isinstance(result, InputError):
                raise result
            results.append(result)
        table = pd.concat([own.beats for own in results], ignore_index=True)
        stretches = pd.concat(
            [own.stretches.assign(record=own.summary["record"]) for own in results]
        )
        table.attrs["summary"] = [own.summary for own in results]
        table.attrs["unreadable"] = stretches.to_dict("records")
        return table


def open_model(
    name: str, store: Place | None, experiment: str | None, trust: Sequence[str]
) -> Model:
    """The built-in model, unless a store or an experiment is named; or else a run's."""
    from harness.labelling.models import BUILTIN, Model

    if name == BUILTIN and store is None and experiment is None:
        return Model.builtin()
    from harness.analysis import stored

    return Model.of_run(stored.find_model(stored.everything(store, experiment), name), trust)
