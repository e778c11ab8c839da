"""The figures of the built-in model's card. Its own detector finds the beats."""

import pandas as pd

from benchmarks.measuring import show
from components.evaluation.uncertainty import Confusions
from components.labels import NO_BEAT
from components.runtime.places import data_folder
from components.runtime.progress import collected_messages
from harness.config.checks import named_sets
from harness.config.compose import compose
from harness.config.options import Options
from harness.data.record_work import each_record
from harness.data.records import Records
from harness.display.notation import figure, heading, interval
from harness.labelling.models import Model
from harness.store.saved_model import SavedModel

METRICS = ("se_S", "ppv_S", "se_V", "ppv_V")
RHYTHMS = {"N": "Normal", "A": "Atrial fibrillation", "~": "Noisy"}


def on_unseen_records(model: SavedModel, leads: list[str]) -> dict[str, str]:
    """The scores on the records of svdb that no design has been chosen on."""
    records = Records(compose({"dataset": "svdb"}, Options()), "dataset")
    seen = set(map(str, named_sets()["svdb20"]["records"]))
    names = [name for name in records.catalogue.names if name not in seen]
    records.load(names)

    def answers(name: str) -> pd.DataFrame:
        signals = model.read(records.dataset.record(name), leads)
        labelled = model.classify(signals, model.find(signals))
        beats = records.matched(name, labelled["sample"].to_numpy())
        return beats.assign(predicted=beats["row"].map(labelled["predicted"]).fillna(NO_BEAT))

    beats = pd.concat(each_record(answers, names, "labelling")).assign(fold=0)
    scores = Confusions.of(beats, records.labels.classes, records.labels.averaged).metrics()
    row = {"Leads": " and ".join(leads), "jκ": figure("jk", scores["jk"])}
    row["95%"] = interval("jk", scores["jk_low"], scores["jk_high"])
    return row | {heading(name): figure(name, scores[name]) for name in METRICS}


def on_handheld_recordings(model: SavedModel) -> list[dict[str, str]]:
    """The share of each class in short recordings of one lead, which have no beat labels."""
    folder, rows = data_folder() / "cinc2017-sample", []
    listed = pd.read_csv(folder / "REFERENCE.csv", names=["record", "rhythm"])
    for rhythm, title in RHYTHMS.items():
        labels, lost, samples = [], 0, 0
        for name in listed["record"][listed["rhythm"] == rhythm]:
            signals = model.read(folder / name)
            found = model.find(signals)
            labels += list(model.classify(signals, found)["predicted"])
            lost += sum(stop - start for start, stop in found.unreadable)
            samples += signals.length
        row = {"Recordings": title, "Beats": f"{len(labels):,}"}
        row |= {f"{name} (%)": f"{100 * labels.count(name) / len(labels):.1f}" for name in "NSVQ"}
        rows.append(row | {"Unreadable time (%)": f"{100 * lost / samples:.1f}"})
    return rows


def main() -> None:
    model = Model.builtin().saved
    with collected_messages():  # each record of one lead would get its caveat
        handheld = on_handheld_recordings(model)
        unseen = [on_unseen_records(model, leads) for leads in (["ECG1", "ECG2"], ["ECG1"])]
    show("The 58 records of svdb outside svdb20", unseen)
    show("Handheld recordings of CinC 2017", handheld)
