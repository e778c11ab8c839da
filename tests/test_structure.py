import ast
import re
from collections import Counter
from importlib import metadata

import numpy as np
import pytest

from components.runtime.sources import library_version, source_digest
from harness.config.compose import compose, compose_all
from harness.config.options import GROUPS, Options
from harness.config.overrides import expand, parse, split_words
from harness.config.parts import build, build_model, feature_sets, locate
from harness.data import cache
from harness.running.assisting import Assistance
from tests.support import ROOT


def imports(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (
                [node.module]
                if isinstance(node, ast.ImportFrom)
                else (alias.name for alias in node.names)
            )


def importers(package, pattern):
    return {
        file.name
        for file in (ROOT / package).rglob("*.py")
        if any(re.match(pattern, name) for name in imports(file))
    }


def test_import_rules():
    assert not importers("components", "harness|hydra|omegaconf|mlflow")
    deep = {file.name for file in (ROOT / "components/classifiers/deep").glob("*.py")}
    assert importers("components", r"torch|components\.classifiers\.deep") == deep
    assert not importers("harness", "torch")
    assert importers("harness", "mlflow|sqlite3") == {
        "tracking.py",
        "connection.py",
        "schema.py",
        "dashboard.py",
    }
    assert not importers(
        "harness", r"components\.(features|classifiers|selectors|detectors|delineators)"
    )


def test_a_folder_uses_only_those_below_it():
    layers = [
        "display",
        "identity",
        "config",
        "data",
        "store",
        "running",
        "scoring",
        "labelling",
        "analysis",
        "api",
        "cli",
    ]
    for place, layer in enumerate(layers):
        files = (ROOT / "harness" / layer).rglob("*.py")
        names = {name for file in files for name in imports(file) if name.startswith("harness")}
        used = {[*name.split("."), "api"][1] for name in names}
        assert used <= {*layers[: place + 1], "import_guard", "yaml_files"}, layer


def test_only_the_command_line_prints():
    files = [*(ROOT / "harness").rglob("*.py"), *(ROOT / "components").rglob("*.py")]
    printing = [
        f
        for f in files
        if re.search(r"\bprint\(|sys\.std(out|err)|from rich", f.read_text("utf-8"))
    ]
    assert {file.parent.name for file in printing if file.name != "__main__.py"} == {"cli"}


def test_no_file_names_differ_only_in_case_and_nothing_needs_posix():
    files = [
        file
        for folder in ("components", "harness", "conf", "sweeps", "docs")
        for file in (ROOT / folder).rglob("*")
    ]
    assert len({str(file).casefold() for file in files}) == len(files)
    assert not any(
        importers(package, "fcntl|resource|pwd|multiprocessing")
        for package in ("components", "harness")
    )


def test_no_folder_is_crowded_and_no_module_name_means_two_things():
    modules = [
        file for package in ("components", "harness") for file in (ROOT / package).rglob("[!_]*.py")
    ]
    sizes = Counter(file.parent.relative_to(ROOT).as_posix() for file in modules)
    assert {folder for folder, size in sizes.items() if size >= 14} == {"components/features"}
    assert [name for name, count in Counter(f.name for f in modules).items() if count > 1] == []


def built(group, config):
    """The objects that a run makes of one of its groups."""
    if group == "feature":
        return [build(member.extraction) for member in feature_sets(config)]
    if group == "delineator":
        return [build(config["feature"]["delineator"])]
    if group == "assist":
        return [Assistance.of(config).strategy]
    if group in ("distance", "pipeline"):
        return [build(config["classifier"])]
    if group == "unlabelled" and "source" in config[group]:
        return [config[group]["source"]]
    return [build_model(config) if group == "fusion" else build(config[group])]


@pytest.mark.parametrize("group", GROUPS)
def test_every_option_builds_and_is_described(group):
    for name in Options().files(group):
        assert Options().describe(group, name)
        config = compose({"feature": "a", group: name}, Options())
        assert config.options[group].startswith(name) or name == "union"
        if name == "none" and group != "pipeline":
            assert not config[group]
            continue
        parts = built(group, config)
        assert parts and None not in parts and build_model(config) is not None
        if group == "distance":
            assert parts[0].distance == name
        elif "_target_" in config.settings.get(group, {}):
            assert type(parts[0]) is locate(config[group]["_target_"])


def test_sweeps_have_their_sizes_and_each_grid_composes():
    sizes = {}
    for name in Options().files("sweep"):
        grids = [parse(split_words(line), Options(), True) for line in Options().sweep(name).grids]
        assert len(compose_all([expand([grid])[-1] for grid in grids], Options(), ())) == len(grids)
        sizes[name] = len(expand(grids))
    # Of the first one's 216, the distances of the SVM and of Bayes make no further runs.
    expected = {"albuquerque2016": 216, "opf_distances": 36, "delannoy2010": 4, "wrapper127": 127}
    expected |= {"zhang2014": 3, "zhang2014_random": 3, "yeh2010": 16, "ye2012": 8, "ye2012_cv": 1}
    assert sizes == expected | {
        "leakage": 14,
        "readings": 27,
        "papers": 9,
        "cross_database": 7,
        "benchmark": 22,
        "noise": 56,
        "assisted": 16,
    }


def test_a_digest_follows_imports(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    digests = []
    (tmp_path / "mine.py").write_text("from helper_one import FACTOR")
    for factor in (1, 1, 2):
        (tmp_path / "helper_one.py").write_text(f"FACTOR = {factor}")
        digests.append(source_digest("mine"))
    assert digests[0] == digests[1] != digests[2]


def test_a_library_counts_by_its_version_under_any_import_name():
    assert library_version("dateutil") == metadata.version("python-dateutil")


def test_a_damaged_cache_file_is_never_believed(tmp_path, monkeypatch):
    monkeypatch.setenv("HARNESS_CACHE", str(tmp_path))
    arrays = {"a": np.arange(50.0), "b": np.array(["x"])}
    assert [cache.cached("kind", 1, lambda: arrays)[1] for _ in range(2)] == [False, True]
    [file] = tmp_path.rglob("*.npz")
    whole = file.read_bytes()
    for at in range(0, len(whole), 7):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 0x21]) + whole[at + 1 :]):
            file.write_bytes(damaged)
            np.testing.assert_equal(cache.cached("kind", 1, lambda: arrays)[0], arrays)
