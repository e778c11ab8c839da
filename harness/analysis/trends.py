"""Each method's score against a condition of the test: the noise, or an expert's labels."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from harness.analysis.boards import OF_ASSISTANCE
from harness.analysis.footnotes import Footnotes, pooled_marks
from harness.analysis.leaderboard import frame
from harness.analysis.summary import Summary
from harness.config.settings import NAME_SEPARATOR
from harness.display import charts
from harness.display.notation import figure, heading
from harness.store.location import Store
from harness.store.results import StoredRun


def noise(runs: Sequence[StoredRun], store: Store) -> list[Summary]:
    table = frame(runs, settings=["noise.snr_db"])
    table["level"] = pd.to_numeric(table["noise.snr_db"], errors="coerce").fillna(1e9)
    table = table.sort_values("level", ascending=False).assign(x=table["noise"])
    return _trends(table, "noise", "noise")


def assisted(runs: Sequence[StoredRun], store: Store) -> list[Summary]:
    """A line for each method and strategy with a budget of beats, from its automatic run on."""
    rows, table = [], frame(runs).set_index("run_id").to_dict("index")
    for run in runs:
        if (beats := run.parameters.get("assist.beats", "null")) != "null":
            parts = run.label.split(NAME_SEPARATOR)
            name = NAME_SEPARATOR.join(p for p in parts if not p.startswith("assist.beats="))
            name += f", noise {run.test[1]}" * (run.test[1] != "none")
            rows.append(table[run.id] | {"name": name, "x": int(beats)})
            rows += [
                table[other.id] | {"name": name, "x": 0}
                for other in runs
                if not other.budget
                and (other.test, other.tags["approach"]) == (run.test, run.tags["unassisted"])
            ]
    if not rows:
        return []
    table = pd.DataFrame(rows).sort_values("x", kind="stable")
    return _trends(table, "labels a record", "assisted", OF_ASSISTANCE)


def _trends(table: pd.DataFrame, against: str, stem: str, *remarks: str) -> list[Summary]:
    """For each test set, the leaderboard's rows by `name` and `x`. Seeds are averaged."""
    summaries = []
    for _, rows in table.groupby("test_beats", sort=False):
        metric, footnotes = "jk" if rows["jk"].notna().any() else "bcr", Footnotes()
        scores = rows.pivot_table(metric, "x", "name", sort=False, dropna=False)
        by_name = rows.groupby("name")
        scores.columns = [
            footnotes.marked(pooled_marks(by_name.get_group(n).to_dict("records"))) for n in scores
        ]
        cells = scores.T.map(partial(figure, metric)).rename(columns=str)
        summaries.append(
            Summary(
                f"{heading(metric)} against {against}, on {rows['test_set'].iloc[0]}",
                {f"{stem}.csv": cells.reset_index(names="Method")},
                {stem: charts.lines(scores, against.capitalize(), heading(metric))},
                remark="\n".join([*remarks, *footnotes.notes]),
            )
        )
    return summaries
