"""A bundle of each format verifies in today's code, and opens with the figures that it holds."""

import shutil
from pathlib import Path
from zipfile import ZipFile

import pandas as pd
import pytest

import harness as api
from harness.store.bundles.bundle_file import FORMAT


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_bundle_verifies_and_opens(version, here):
    file = shutil.copy(Path(__file__).parent / f"bundles/format-{version}.zip", here)
    results = api.verify(file).set_index("check")["result"]
    assert list(results[["files", "figures", "tables"]]) == ["pass"] * 3
    with ZipFile(file) as archive:
        held = pd.read_csv(archive.open("tables/leaderboard.csv"), dtype={"run_id": str})
    columns = ["run_id", "name", "protocol", "bcr", "jk_low"]
    pd.testing.assert_frame_equal(api.leaderboard(store=file)[columns], held[columns])
