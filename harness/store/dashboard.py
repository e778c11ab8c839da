"""The dashboard: the columns and charts with which MLflow's UI shows an experiment's runs.

MLflow drops a saved view after Back or a reload, and keeps only what the browser has stored. So
`ui` adds one page to MLflow's server, which stores the view there and then goes on to MLflow.
This is the one module that knows MLflow's private names for those settings.
"""

import json
import os
from pathlib import Path
from typing import Any

NAME = "dashboard"  # of the page, the plug-in and the saved view
EXPERIMENTS_VARIABLE = "HARNESS_DASHBOARD_EXPERIMENTS"
SCORES = ("bcr", "jk", "gmean_se", "se_S", "ppv_S", "se_V", "ppv_V", "fit_s", "predict_s")
# The columns in order, with widths in pixels. A window 1440 wide shows the start of the caveats.
WIDTHS = {"attributes.`Run Name`": 290, "runDateAndNestInfo": 40}
WIDTHS |= {f"metrics.`{name}`": 86 if len(name) > 5 else 72 for name in SCORES}
WIDTHS |= {"tags.`caveats`": 700, "tags.`protocol`": 130, "params.`labels`": 90}
# Runs share a group if they were tested alike. Its title has room for the first of these only.
GROUPED_BY = [("tag", tag) for tag in ("tested_on", "protocol", "noise", "budget", "test_beats")]
GROUPED_BY += [("param", "labels")]
TABLE = {
    "orderByKey": "metrics.`bcr`",
    "orderByAsc": False,
    "selectedColumns": list(WIDTHS),
    "columnOrder": list(WIDTHS),
    "columnWidths": WIDTHS,
    "groupBy": {
        "aggregateFunction": "max",
        "groupByKeys": [{"mode": kind, "groupByData": key} for kind, key in GROUPED_BY],
    },
}


def _chart(score: str, time: str | None = None) -> dict[str, Any]:
    """A chart of a score: a bar for each run or, given a time, a point for each."""
    chart = {"uuid": f"{score}-{time}", "metricSectionId": "scores"}
    if time is None:
        return chart | {"type": "BAR", "metricKey": score}
    axes = {"xaxis": {"type": "METRIC", "key": time}, "yaxis": {"type": "METRIC", "key": score}}
    return chart | {"type": "SCATTER"} | axes


CHARTS = {
    "compareRunSections": [{"uuid": "scores", "name": "Scores", "display": True, "columns": 2}],
    "compareRunCharts": [
        _chart("bcr"),
        _chart("bcr", "fit_s"),
        _chart("jk"),
        _chart("bcr", "predict_s"),
    ],
    "isAccordionReordered": True,  # or MLflow would put its own sections first
    "useGroupedValuesInCharts": False,
    "runsHiddenMode": "SHOW_ALL",
}
# The same view as an experiment's tag, which any MLflow server offers under Views.
SAVED_VIEW = {
    f"mlflow.sharedViewState.{NAME}": json.dumps(
        {"name": "Dashboard", "createdAt": 0, "state": json.dumps(TABLE | CHARTS)}
    )
}
# Columns of scores and charts that the user has chosen in this browser stay as they are.
SCRIPT = """<!doctype html><title>MLflow</title><script>
const [experiments, table, charts] = %s;
for (const id of experiments) {
  const key = `MLflowLocalStorage-1.1-ExperimentPage-["${id}"]-ReactComponentState`;
  const own = JSON.parse(localStorage[key] ?? "{}");
  const chosen = (own.selectedColumns ?? []).filter(name => !name.startsWith("attributes."));
  if (!chosen.some(name => name.startsWith("metrics.")))
    Object.assign(own, table, {selectedColumns: [...table.selectedColumns, ...chosen]});
  if (!own.compareRunCharts?.some(chart => !chart.isGenerated)) Object.assign(own, charts);
  localStorage[key] = JSON.stringify(own);
}
localStorage["mlflow.workflowType_v1"] = '"machine_learning"';
localStorage["mlflow.assistant.fab.autoOpenedOnFirstLoad_v1"] = "true";
localStorage["mlflow.assistant.panelOpen_v1"] = "false";
location.replace("/" + location.hash);
</script>"""


def declare_plugin(folder: Path) -> None:
    """Let `mlflow server --app-name` find `create_app`, once this folder is on Python's path.

    An entry point in pyproject.toml would be missing from a checkout until it is installed again.
    """
    metadata = folder / "harness_dashboard-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: harness_dashboard\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text(f"[mlflow.app]\n{NAME} = {__name__}:create_app\n")


def create_app() -> Any:
    """MLflow's server, with the page that sets a browser up."""
    from mlflow.server import app, fastapi_app

    page = SCRIPT % json.dumps([os.environ[EXPERIMENTS_VARIABLE].split(), TABLE, CHARTS])
    app.add_url_rule(f"/{NAME}", NAME, lambda: page)
    return fastapi_app.app
