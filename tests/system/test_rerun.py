from pathlib import Path

import harness as api
from tests.harness.analysis.test_bundle import files, made, write  # noqa: F401
from tests.support import SMALL


def test_rerun_uses_the_bundle_s_code_and_says_what_differs(files, harness):  # noqa: F811
    Path("bundled_model.py").write_text("raise ImportError")  # the reviewer's own is not used
    said = harness("verify", write(files), "--rerun").text
    assert "runs the bundle's code" in said and said.count("repeats all") == 2

    files["source/bundled_model.py"] += (
        b"\n    def predict(self, X):\n        return ['N'] * len(X)\n"
    )
    said = harness("verify", write(files, with_new_checksums=True), "--rerun", status=1).text
    assert "(mine) changes" in said and said.count("repeats all") == 1


def test_rerun_says_which_runs_it_cannot_make(here):
    data = api.load(*SMALL, "feature=rr")
    answers = data.beats.iloc[data.folds[0][1]].assign(predicted="N")
    api.score(answers, *SMALL, name="outside")
    api.bundle("study.zip")
    last = api.verify("study.zip", rerun=True).iloc[-1]
    assert (last["check"], last["result"]) == ("rerun", "skipped")
