"""The main job's times, beside those that Albuquerque et al. 2016 report for the same beats."""

import math
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import MAIN_JOB, Command
from benchmarks.measuring import show
from harness.analysis import stored

# Table 13: the seconds of training and test together, on sets a to f.
PUBLISHED_S = {
    "opf": (921.2, 157.7, 150.6, 93.6, 196.2, 600.8),
    "svm": (2700.6, 588.6, 202.2, 177.4, 555.9, 624.0),
}
STAGES = ("tune_s", "fit_s", "predict_s")


def main() -> None:
    with TemporaryDirectory() as scratch:
        job = Command(MAIN_JOB, Path(scratch, "job"))
        job.run_for(math.inf)
        runs = stored.finished(str(job.folder))
    ours = {}
    for run in runs:
        method = run.parameters["classifier"], run.parameters["feature"]
        ours[method] = sum(run.metrics[stage] for stage in STAGES)
    rows = []
    for classifier, published in PUBLISHED_S.items():
        measured = [ours[classifier, name] for name in "abcdef"]
        for whose, times in (("the paper", published), ("ours", measured)):
            by_set = dict(zip("abcdef", times, strict=True)) | {"All": sum(times)}
            cells = {name: f"{time:,.1f}" for name, time in by_set.items()}
            rows.append({"Seconds": f"{classifier.upper()}, {whose}"} | cells)
    show(f"The main job took {job.seconds:.0f} s and {job.gigabytes:.1f} GB", rows)
