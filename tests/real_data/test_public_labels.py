import io
import shutil
from zipfile import ZipFile

import pandas as pd
import pytest

import harness as api
from tests.harness.analysis.test_bundle import failed, write


def test_a_bundle_s_labels_are_held_against_the_public_database(
    database, harness, here, monkeypatch
):
    monkeypatch.setenv("HARNESS_DATA", str(database("mitdb").parent))
    records = ("split=records", "split.train=[106,209]", "split.test=[207,232]", "feature=rr")
    harness("-m", *records, "classifier=lda", "beats=annotated,multilead")
    harness(*records, "classifier=lda", "assist=clusters")
    api.bundle("study.zip")
    table = api.verify("study.zip")
    assert table[["check", "result"]].to_numpy().tolist() == [
        [check, "pass"] for check in ("files", "figures", "tables", "labels", "ec57")
    ]

    with ZipFile("study.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    name = next(name for name in files if name.endswith("predictions.parquet"))
    beats = pd.read_parquet(io.BytesIO(files[name]))
    other_symbol = beats.assign(symbol=beats["symbol"].mask(beats.index == 9, "N"))  # L is N too
    for changed in (other_symbol, beats.drop(index=9)):
        forged = write(files | {name: changed.to_parquet()}, "forged.zip", with_new_checksums=True)
        assert "labels" in failed(forged)

    monkeypatch.setenv("HARNESS_DATA", str(here / "data"))
    with pytest.raises(api.InputError, match="harness data mitdb"):
        api.verify("study.zip")
    (here / "data/mitdb").mkdir(parents=True)
    for file in [*database("mitdb").glob("207.*"), *database("mitdb").glob("232.*")]:
        shutil.copyfile(file, here / "data/mitdb" / file.name)
    annotations = here / "data/mitdb/232.atr"
    content = bytearray(annotations.read_bytes())
    content[101] = 5 << 2 | content[101] & 3  # one beat becomes a V
    annotations.write_bytes(content)
    assert failed("study.zip") == {"labels"}
