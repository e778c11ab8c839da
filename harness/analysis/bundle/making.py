"""Gathers a study's runs, source, tables and figures into a bundle."""

import json
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from zipfile import Path as ZipPath
from zipfile import is_zipfile

from components.errors import InputError, note
from components.runtime.progress import track
from components.runtime.sources import digest, module_of, own_files, source_digest
from harness.analysis.bundle.documents import documents, pictures
from harness.analysis.bundle.privacy import Censor
from harness.analysis.bundle.verifying import wrong_figures
from harness.analysis.context import caveat_of_looks
from harness.config.compose import option_digest
from harness.config.options import CONF, Options
from harness.config.settings import Config, flatten
from harness.running.provenance import code_version
from harness.store.bundles.bundle_file import FACTS, SOURCE, Bundle, BundledRun
from harness.store.bundles.unpacking import source_from_bundle
from harness.store.location import MANIFEST, Store
from harness.store.run import LOOKS, Run

OF_THE_MACHINE = ("mlflow.user", "mlflow.source.name", "unsaved")  # tags


def require_replaceable(file: Path, store: Store) -> None:
    """Refuse a name that is no zip's, or that belongs to a file which is not an earlier bundle."""
    if file.suffix != ".zip":
        raise InputError(f"a bundle is a zip, so it cannot be called {file}. End its name in .zip.")
    if store.database and store.database.parent == file.resolve().with_suffix(".store"):
        raise InputError(f"{file} is the bundle that these runs come from. Choose another name.")
    if file.exists() and not (is_zipfile(file) and ZipPath(file, MANIFEST).exists()):
        raise InputError(f"{file} exists and is not a bundle. Move it, or choose another name.")


def make_bundle(runs: Sequence[Run], options: Options) -> Bundle:
    """The bundle of these finished runs, whose own classes and options `options` can find."""
    configs = [run.config() for run in runs]
    source = source_from_bundle(runs[0].store)
    for run in (run for run in runs if LOOKS not in run.tags):  # the others came in that bundle
        for name, file in _source_of(run, options).items():
            if source.setdefault(name, file).read_bytes() != file.read_bytes():
                raise InputError(
                    f"{file} and {source[name]} differ, but would have one name in the bundle. "
                    "Rename yours, and repeat its runs."
                )
    tested = (config["test_dataset"] or config["dataset"] for config in configs)
    if any(dataset.get("path") and not dataset.get("url") for dataset in tested):
        note(
            "the bundle names your own records and their patients. Check that you may share those."
        )
    texts = {name: file.read_text("utf-8", "surrogateescape") for name, file in source.items()}
    settings = [pair for config in configs for pair in flatten(config.settings)]
    censor = Censor(settings, texts.values())

    files = {}
    for name, text in texts.items():
        censored = censor.text(text)
        files[SOURCE + name] = censored.encode("utf-8", "surrogateescape")
        if censored != text:
            note(f"a path or a secret is replaced in the bundle's copy of {source[name]}.")
    pairs = list(zip(runs, configs, strict=True))
    bundled = [_bundled(run, config, censor) for run, config in track(pairs, "gathering")]
    if wrong := wrong_figures(bundled):
        raise InputError(f"no reviewer could verify {wrong[0]}. Repeat it with force=true.")
    bundle = Bundle(bundled, files, code_version())
    texts, found = documents(bundle)
    bundle.files |= {name: text.encode() for name, text in texts.items()} | pictures(found)
    return bundle


def _bundled(run: Run, config: Config, censor: Censor) -> BundledRun:
    """A run without its saved model, which may hold stretches of signal."""
    # The run's own list comes first, since a user may have added files, such as signals.
    names = json.loads(run.tags["files"]) if "files" in run.tags else run.file_names()
    files = {name: run.artifact(name) for name in names if "/" not in name}
    for name in files:
        if name.endswith((".csv", ".txt")):
            files[name] = censor.text(files[name].decode()).encode()
    censored = Config(config.options, censor.data(config.settings), censor.data(config.changes))
    files["config.yaml"] = censored.as_yaml().encode()

    # The rest of the store stays behind, so what it showed of this run is written into its tags.
    caveats = [text for text in run.caveats if text != caveat_of_looks(run.looks)]
    tags = {name: text for name, text in run.tags.items() if name not in OF_THE_MACHINE}
    tags |= {"caveats": "\n".join(caveats), LOOKS: str(run.looks)}
    tags |= {"files": json.dumps(sorted(files)), "extras": " ".join(sorted(run.extras - {"model"}))}
    if "source" in tags:  # the file of outside predictions, with its folder
        tags["source"] = Path(tags["source"]).name
    facts = censor.data({name: getattr(run, name) for name in FACTS})
    facts["tags"] = {name: censor.tag(text) for name, text in tags.items()}
    return BundledRun.of(facts, files)


def _source_of(run: Run, options: Options) -> dict[str, Path]:
    """The user's own modules and option files of a run, by their names in the bundle.

    The run gets a caveat if they are missing, or are not those that it used.
    """
    files: dict[str, Path] = {}
    missing, edited = [], []
    for name, used in run.method.users_code.items():
        module = module_of(name)
        if name.startswith("__main__.") or not find_spec(module.partition(".")[0]):
            missing.append(name)
            continue
        own = own_files(module)
        files |= {_place_of(other, file): file for other, file in own.items()}
        if own and digest([source_digest(module)])[:12] != used:
            edited.append(name)
    for name, used in run.method.code.items():
        group, _, option = name.partition("=")
        file = options.files(group).get(option) if option else None
        if option and not file:
            missing.append(name)
        elif file and not file.is_relative_to(CONF):
            files[f"conf/{group}/{option}.yaml"] = file
            if option_digest(file) != used:
                edited.append(name)
    if missing:
        run.further_caveats.append(f"the bundle lacks the source of {', '.join(missing)}.")
        note(
            f"the source of {', '.join(missing)} was not found. Keep classes in modules, and make "
            "the bundle in the folder of the runs, with their --config-dir."
        )
    if edited:
        run.further_caveats.append(
            f"the bundle's source of {', '.join(edited)}, or a library that it uses, has changed "
            "since the run."
        )
    return files


def _place_of(module: str, file: Path) -> str:
    """The relative path from which a module is imported."""
    place = module.replace(".", "/")
    return f"{place}/__init__.py" if file.name == "__init__.py" else f"{place}.py"
