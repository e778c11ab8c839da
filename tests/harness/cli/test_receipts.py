import os
import sqlite3
import time
from contextlib import closing

import numpy as np
import pytest

import harness as api
from components.datasets.simulated import simulate
from tests.support import write_record

WORDS = ("dataset=wfdb", "dataset.path=data", "split=halves", "feature=rr", "classifier=mine")


def add_record(here, number):
    write_record(here / "data", f"r{number}", *simulate(np.random.default_rng(number), 40))


def edit_keeping_its_time(here):
    file = here / "conf/classifier/mine.yaml"
    status = file.stat()
    file.write_text(file.read_text().replace("0.1", "0.2"))
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))


def delete_the_run(here):
    with closing(sqlite3.connect(here / "mlflow.db")) as connection, connection:
        connection.execute("UPDATE runs SET lifecycle_stage = 'deleted'")


@pytest.mark.parametrize(
    "change", [lambda here: add_record(here, 2), edit_keeping_its_time, delete_the_run]
)
def test_a_finished_command_is_answered_from_its_receipt_until_anything_changes(
    harness, here, monkeypatch, change
):
    for number in range(2):
        add_record(here, number)
    for name in ("conf", "linked"):
        (here / name).mkdir()
    (here / "conf/classifier").symlink_to(here / "linked")
    (here / "conf/classifier/mine.yaml").write_text(
        "_target_: sklearn.naive_bayes.GaussianNB\nvar_smoothing: 0.1\n"
    )
    time.sleep(0.05)
    harness(*WORDS)
    worked_out = harness(*WORDS).out
    calls = []
    monkeypatch.setattr(api, "run", lambda *a, **k: calls.append(a) or 1 / 0)
    assert harness(*WORDS).out == worked_out and not calls
    change(here)
    with pytest.raises(ZeroDivisionError):
        harness(*WORDS)
