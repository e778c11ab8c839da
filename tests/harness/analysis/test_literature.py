import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import harness as api
from components.datasets.simulated import simulate
from components.splits import STANDARD_SETS
from harness.analysis.papers.quotations import read_quotations
from harness.config.options import Options
from tests.support import ROOT, SMALL, require, write_record

SPLIT = ("split=ds1_ds2", "split.train=[101]")
ODD_NAME = "1. <b>Þór</b> & {50%}_x | 中 \\input{x}"
MINE = f"""\
'{ODD_NAME}':
  source: =1+1 <script>
  second_hand: true
  labels: aami3
  jk: 0.999
"""


def write_rows(folder, text):
    folder.mkdir(exist_ok=True)
    (folder / "literature.yaml").write_text(text, "utf-8")


@pytest.fixture
def on_ds2(here):
    """The words of a run on simulated records that have the names of DS2's."""
    for number, name in enumerate(["101", *STANDARD_SETS["DS2"].split()]):
        write_record(here / "records", name, *simulate(np.random.default_rng(number), 30))
    return "dataset=wfdb", "dataset.path=records", "feature=rr"


def test_our_rows_agree_with_what_others_print_of_them():
    rows = {each.name: each.figures for each in read_quotations(Options())}
    # Mondéjar-Guerra's README has Zhang's jκ; Zhang's Table 5 and Ye's Table VI have the rest.
    assert rows["Zhang et al. 2014"]["jk"] == pytest.approx(0.663, abs=5e-4)
    llamedo = [rows["Llamedo and Martínez 2011"][key] for key in ("accuracy", "ppv_S", "se_V")]
    assert llamedo == pytest.approx([0.7800, 0.4134, 0.8294], abs=5e-5)
    assert rows["Llamedo and Martínez 2011"]["n_test"] == 49629
    assert rows["Ye et al. 2012"]["ppv_V"] == pytest.approx(0.631)


def test_the_example_in_the_docs_is_read(here):
    page = (ROOT / "docs/ranking.md").read_text("utf-8")
    write_rows(here / "conf", re.search("```yaml\n(.*?)```", page, re.S)[1])
    figures = read_quotations(Options.here([]))[-1].figures
    assert figures == pytest.approx({"accuracy": 0.951, "se_S": 0.802, "jk": 0.71, "n_test": 49690})


def test_quoted_rows_follow_ours_and_change_no_rank(harness, here, on_ds2):
    harness("-m", *on_ds2, *SPLIT, "classifier=lda,majority")
    write_rows(here / "mine", MINE)
    harness("rank", "--csv", "plain.csv")
    words = ("--published", "--config-dir", "mine", "--csv", "all.csv", "--markdown", "all.md")
    text = harness("rank", *words).text
    plain, full = (pd.read_csv(name, dtype=str) for name in ("plain.csv", "all.csv"))
    assert full.iloc[:2, : plain.shape[1]].equals(plain)
    assert full[["rank", "p", "jk"]][2:].isna().all(axis=None)
    assert list(full.iloc[-1][["name", "ds2_jk", "quoted", "source"]]) == [
        ODD_NAME,
        "0.999",
        "second-hand",
        "'=1+1 <script>",
    ]
    assert "count the beats marked /, F, Q, f as V" in text and ODD_NAME in text
    assert "leave out the beats marked /, Q, f; and count the beats marked e, j, n as S" in text
    assert "\n1\\. \\<b\\>Þór" in (here / "all.md").read_text("utf-8")
    table = api.rank("accuracy", published=True, config_dirs="mine")
    assert list(table["ds2_accuracy"][:2]) == pytest.approx(list(table["accuracy"][:2]))

    harness("report", "--config-dir", "mine")
    page = (here / "report.html").read_text("utf-8")
    assert "&lt;b&gt;Þór" in page and "<b>Þór" not in page and "Zhang et al. 2014: first" in page
    for file in here.rglob("per_record.csv"):
        file.unlink()
    assert "cannot tell whether rr · lda" in harness("report").text


def test_the_latex_compiles_with_its_references(harness, here, on_ds2):
    require(shutil.which("pdflatex") and shutil.which("bibtex"), "needs pdflatex and bibtex")
    harness(
        "-m", *on_ds2, *SPLIT, "classifier=lda", "seed=0,1", f"name={'a rather long name ' * 5}ends"
    )
    write_rows(here / "conf", MINE)
    harness("rank", "--published", "--latex", "table.tex")
    assert r"\textbf" not in (here / "table.tex").read_text("utf-8")
    (here / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{table}"
        r"\bibliographystyle{plain}\bibliography{table}\end{document}"
    )
    latex = ["pdflatex", "-interaction=nonstopmode", "paper"]
    for command in (latex, ["bibtex", "paper"], latex, latex):
        subprocess.run(command, check=True, capture_output=True)
    log = (here / "paper.log").read_text("latin-1")
    assert not re.findall("undefined|Overfull.*|too large", log)
    assert (here / "paper.bbl").read_text("utf-8").count(r"\bibitem") == 10


def test_without_clean_ds2_a_note_says_why_nothing_is_quoted(harness, on_ds2):
    harness(*SMALL, "feature=rr", "classifier=lda")
    harness(*on_ds2, *SPLIT, "classifier=lda", "split.test=[100,103]")
    harness(*on_ds2, "classifier=lda", "split=resubstitution")
    result = harness("rank", "--published", "--csv", "-")
    assert result.out == harness("rank", "--csv", "-").out
    assert result.err.count("no published figures go under") == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("- A", "needs rows like"),
        ("A: 3", "it has no keys"),
        ("A: {jk: 0.5}", "needs a `source`"),
        ("A: {source: x}", "it has no figure"),
        ("A: {source: x, se_s: 80}", "Did you mean 'se_S'"),
        ("A: {source: x, se_S: 80%}", "se_S cannot be '80%'"),
        ("A: {source: x, se_S: 0.8}", "look like fractions"),
        ("A: {source: x, jk: 77}", "from -1 to 1"),
        ("A: {source: x, jk: 0.5, beats: 1.5}", "whole number"),
        ("A: {source: x, jk: 0.5, labels: ami5}", "Did you mean 'aami5'"),
        ("A: {source: x, jk: 0.5, cite: 'a}b'}", "one BibTeX key"),
        ("A: {source: x, jk: 0.5, second_hand: maybe}", "true or false"),
        ('A: {source: "\\e[2J", jk: 0.5}', "printable text"),
        ("A: {source: x, confusion: {N: [1, 2], V: [3]}}", "confusion needs"),
        ("A: {source: x, jk: 0.5}\nA: {source: y, jk: 0.6}", "line 2 repeats 'A'"),
        ("Ye et al. 2012: {source: x, jk: 0.5}", "another row has this name"),
    ],
)
def test_a_bad_row_is_refused_with_its_file(tmp_path, text, message):
    write_rows(tmp_path, text)
    with pytest.raises(api.InputError, match=f"literature.yaml.*{re.escape(message)}"):
        read_quotations(Options.here([tmp_path]))
