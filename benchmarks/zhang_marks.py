"""Why `pipeline=zhang2014` is under its paper on DS2: the share of the marks, and of the search.

It needs ecgpuwave's files beside the records. It explains a result, and chooses nothing.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measuring import show
from components.delineators import EcgpuwaveFiles, WaveletDelineator
from components.features import Zhang2014
from components.learning.fitting import fit_with
from components.recording import Recording
from harness.config.compose import compose
from harness.config.options import Options
from harness.config.parts import build_model
from harness.data.study import Study
from harness.running.runner import fold_data

CLASSES = "NSVF"
WATCHED = (("S", "232"), ("F", "213"))  # the record that holds most of the class in DS2


def main() -> None:
    configs = {
        search: compose({"pipeline": "zhang2014", "selector.search": search}, Options())
        for search in ("coarse", "table")
    }
    study, rows = Study.of(configs["table"]), []
    fold = study.folds[0]
    tested = study.beats.iloc[study.testable(fold)]
    for marks, table in _feature_tables(study):
        data = fold_data(configs["table"], study, table, fold)
        searched, tabled = (
            fit_with(build_model(config), data.train, data.labels, **data.context)
            for config in configs.values()
        )
        answers = {"search": searched.predict(data.test), "Table 4": tabled.predict(data.test)}
        if marks == "wavelet":
            answers["search, but Table 4 for V-F"] = _with_v_f_of(tabled, searched, data.test)
        for choice, predicted in answers.items():
            rows.append({"Marks": marks, "η and C": choice} | _scores(tested, predicted))
    show("`zhang2014` on DS2", rows)


def _feature_tables(study: Study) -> Iterator[tuple[str, pd.DataFrame]]:
    """For each variant of the marks, a row of features per beat of the study."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for name, beats in study.beats.groupby("record", sort=False):
        signals, found = study.training.dataset.signals(name), study.training.found[name].samples
        recording, by_lead = Recording(signals.leads, signals.fs, found), {}
        for lead, signal in signals.leads.items():
            theirs = EcgpuwaveFiles().read(signals.path, signals.channels[lead], signals.fs, found)
            by_lead[lead] = _variants(WaveletDelineator()(signal, signals.fs, found), theirs)
        for variant in by_lead["A"]:
            marks = {lead: variants[variant] for lead, variants in by_lead.items()}
            table = Zhang2014()(replace(recording, marks=marks))
            parts.setdefault(variant, []).append(table.iloc[beats["row"]])
    for variant in list(parts):
        yield variant, pd.concat(parts.pop(variant), ignore_index=True)


def _variants(ours: pd.DataFrame, theirs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    variants = {"wavelet": ours, "a sample earlier": ours - 1, "a sample later": ours + 1}
    for wave in ("P", "QRS", "T"):
        swapped = theirs.filter(regex=f"^{wave.lower()}_")
        variants[f"ecgpuwave's {wave}"] = ours.assign(**swapped)
    return variants | {"ecgpuwave": theirs}


def _with_v_f_of(donor: Any, model: Any, X: pd.DataFrame) -> np.ndarray:
    """The model's answers, with the donor's classifiers of V against F on both leads."""
    opinions, pair = model.opinions(X), 2  # the pairs are F-N, F-S, F-V and so on
    for lead, opinion in donor.opinions(X).items():
        opinions[lead][:, pair] = opinion[:, pair]
    return model.decide(model.classes_, opinions)


def _scores(beats: pd.DataFrame, predicted: np.ndarray) -> dict[str, str]:
    hits = beats.assign(percent=100.0 * (beats["true"] == predicted))
    by_class = hits.groupby("true")["percent"].mean()[list(CLASSES)]
    by_record = hits.groupby(["true", "record"])["percent"].mean()
    scores = {"g-mean": by_class.prod() ** (1 / len(CLASSES))}
    scores |= {f"Se {name}": by_class[name] for name in CLASSES}
    scores |= {f"{name} in {record}": by_record[name, record] for name, record in WATCHED}
    return {heading: f"{value:.1f}" for heading, value in scores.items()}


if __name__ == "__main__":
    main()
