"""Traces of beats that a run got wrong."""

from functools import cache

import pandas as pd

from components import datasets
from components.errors import InputError
from components.labels import REJECTED
from harness.config.parts import build, targets
from harness.display import charts
from harness.store.run import Run

KINDS = 4
HALF_SPAN_S = 2.0


def wrong_beats(predictions: pd.DataFrame) -> pd.DataFrame:
    """The beats that were mislabelled, missed or falsely found. A rejected one is no error."""
    answered = predictions[predictions["predicted"] != REJECTED]
    return answered[answered["true"] != answered["predicted"]]


@charts.styled
def mistakes(run: Run) -> bytes | None:
    """An example of each of the commonest mistakes, from the record that has most of it.

    The store holds no signals, so they are read from the dataset. Nothing is downloaded for this.
    """
    predictions = run.predictions()
    wrong = wrong_beats(predictions)
    if wrong.empty:
        return None
    config = run.config()
    settings = config["test_dataset"] or config["dataset"]
    # A store may be someone else's, and opening it must not run code that it names.
    allowed = [[f"components.datasets.{name}"] for name in datasets.__all__]
    if list(targets(settings)) not in allowed:
        raise InputError("No traces: this run's dataset is not one of the project's own kinds.")
    dataset = build(settings)

    read = cache(dataset.signals)
    commonest = wrong.value_counts(["true", "predicted"]).head(KINDS)
    figure, all_axes = charts.panels(len(commonest), 2, 4.6, 1.9)
    for axes, ((true, predicted), count) in zip(all_axes, commonest.items(), strict=True):
        kind = wrong[(wrong["true"] == true) & (wrong["predicted"] == predicted)]
        record = kind["record"].mode()[0]
        samples = kind.loc[kind["record"] == record, "sample"]
        sample = samples.iloc[len(samples) // 2]
        try:
            if dataset.simulated:
                dataset.prepare([record])
            signals = read(record)
        except InputError as error:
            raise InputError(f"No traces, since the records are not at hand: {error}") from error
        half = round(HALF_SPAN_S * signals.fs)
        beats = predictions[predictions["record"] == record].drop_duplicates("sample")
        labels = beats.set_index("sample")["true"]
        labels[sample] = f"{true}\n→{predicted}"
        span = range(sample - half, sample + half)
        charts.trace(axes, signals.leads["A"], signals.fs, span, labels, [sample])
        axes.set_title(
            f"{true} called {predicted}: {count:,} beats. This is record {record}; time in s."
        )
    return charts.png(figure, dpi=100)
