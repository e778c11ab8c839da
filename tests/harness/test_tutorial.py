"""The commands of docs/tutorial.md, run in order on simulated data."""

import re
import shlex
import shutil

from tests.support import ROOT, SMALL, stored

PAGE = (ROOT / "docs/tutorial.md").read_text("utf-8")
EXAMPLES = ROOT / "examples"

# A later word wins over an earlier one. These give the benchmark simulated patients in place of
# DS1, DS2 and svdb, and narrow it to one quick baseline.
SMALL_BENCHMARK = (
    "split=halves",
    "test_dataset=none,demo",
    "test_dataset.patients=2",
    "test_dataset.minutes=1.5",
    "pipeline=mine,llamedo2011",
)


def blocks(language):
    return re.findall(f"```{language}\n(.*?)```", PAGE, re.S)


def on_simulated_data(words):
    """A command of the page, with small data and with the id that its run has in this store."""
    if "sweep=benchmark" in words:
        return [*words, *SMALL, *SMALL_BENCHMARK]
    if "split=develop" in words:
        return [*words, *SMALL]
    if words[0] == "explain":
        runs = [run for run in stored() if run.experiment == "benchmark"]
        mine = next(run for run in runs if run.parameters["pipeline"] == "mine")
        return ["explain", mine.id[:6], *words[2:]]
    return words


def test_the_tutorial_shows_the_pipeline_that_it_runs():
    assert blocks("yaml") == [(EXAMPLES / "conf/pipeline/mine.yaml").read_text("utf-8")]


def test_the_tutorial_leads_from_development_to_a_verified_bundle(harness, here):
    first, *commands = "".join(blocks("sh")).splitlines()
    assert first == "cd examples"
    # A reader may have followed the tutorial in that folder, and left a store there.
    leftovers = shutil.ignore_patterns("mlflow.db*", "mlruns", "explained", "study.*", "table.*")
    shutil.copytree(EXAMPLES, here, ignore=leftovers, dirs_exist_ok=True)

    printed = {}
    for command in commands:
        assert command.startswith("python -m harness ")
        words = shlex.split(command)[3:]
        printed[words[0]] = harness(*on_simulated_data(words)).text

    assert "for development" in printed["-m"]
    assert "real_time fail repeatable pass" in printed["audit"]
    assert "4 finished, 0 skipped, 0 failed" in printed["sweep=benchmark"]
    assert (here / "explained/clusters.csv").exists()
    table = (here / "table.tex").read_text("utf-8")
    assert "mine" in table
    assert r"\cite{llamedo2011}" in table
    assert "The predictions give the scores of 4 runs." in printed["verify"]
