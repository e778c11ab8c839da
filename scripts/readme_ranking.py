"""Prints the README's ranking, and draws its figure: `python -m scripts.readme_ranking [STORE]`.

The store must hold the runs of `sweep=benchmark`.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from components.evaluation.uncertainty import Confusions
from harness.analysis import ranking, stored
from harness.config.checks import named_sets
from harness.display.notation import figure, interval
from harness.display.tables import to_markdown
from harness.store.run import Run

FIGURE = Path(__file__).parents[1] / "docs" / "ranking.png"


def on_unseen_records(runs: Sequence[Run]) -> Confusions:
    """The results of a method's run on svdb, less the records that any design was chosen on."""
    [run] = [run for run in runs if run.parameters.get("test_dataset") == "svdb"]
    predictions, seen = run.predictions(), map(str, named_sets()["svdb20"]["records"])
    unseen = predictions[~predictions["record"].isin(list(seen))]
    return Confusions.of(unseen, run.condition.classes, run.condition.averaged)


def main(store: str = ".") -> None:
    [found] = ranking.rankings(stored.finished(store, "benchmark"))
    rows = []
    for row in found.rows:
        cells = {"pipeline=": row.runs[0].parameters["pipeline"]}
        for beats, name in found.test_sets.items():
            [run] = [run for run in row.runs if run.condition.test_beats == beats]
            cells[name] = figure("jk", run.metrics["jk"])
        cells[f"All {found.patients} patients"] = figure("jk", row.mean("jk"))
        cells["95% interval"] = interval("jk", *row.interval("jk"))
        unseen = on_unseen_records(row.runs)
        scores = unseen.metrics()
        cells[f"The {len(unseen.records)} unseen records"] = figure("jk", scores["jk"])
        cells["Their 95% interval"] = interval("jk", scores["jk_low"], scores["jk_high"])
        rows.append(cells | {"Caveats": " ".join(row.caveats)})
    print(to_markdown(pd.DataFrame(rows)))
    ranking.draw([found], FIGURE)


if __name__ == "__main__":
    main(*sys.argv[1:])
