"""Writes a small bundle of simulated runs, which every later release must open and verify.

    python tests/releases/make_bundle.py tests/releases/bundles/format-N.zip

Run it once for each format, and never again: the file stands for what authors have sent out.
"""

import os
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import harness

DATA = ["dataset=demo", "dataset.patients=6", "dataset.minutes=1"]
METHODS = [
    "feature=slopes classifier=lda plots=[roc]",
    "feature=rr classifier=lda assist=none,clusters assist.beats=3",
    "feature=rr classifier=network classifier.networks=1 classifier.units=4 seed=0,1,2",
]

if __name__ == "__main__":
    file, start = Path(sys.argv[1]).resolve(), Path.cwd()
    with TemporaryDirectory() as folder:
        shutil.copytree(Path(__file__).parents[2] / "examples", folder, dirs_exist_ok=True)
        os.chdir(folder)
        for method in METHODS:
            harness.run(*DATA, *method.split())
        harness.bundle(file)
        os.chdir(start)
