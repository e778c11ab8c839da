"""One stored run: what it is, what it scored, and its files."""

import io
import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from components.errors import InputError, Message
from harness.config.settings import Config
from harness.identity.condition import Condition
from harness.identity.finding import Finding
from harness.identity.method import Method
from harness.store.connection import client, store_errors
from harness.store.location import Store, path_of
from harness.yaml_files import parse_yaml

# The tags that hold a run's typed values.
METHOD, CONDITION, CODE = "facts.method", "facts.condition", "components"
PATIENTS, AUDIT, LOOKS = "facts.patients", "facts.audit", "facts.looks"


@dataclass
class Run:
    """A run as MLflow has it, and what the other runs of its store show of it.

    Attributes
    ----------
    label : what tables call it: its method's name, and more if another method has that name.
    stale : the digests of those of its classes and files that a later run used with other content.
    looks : how many versions of its method the store has scored on its test patients.
    further_caveats : caveats that arise from the other runs.
    """

    store: Store
    id: str
    mlflow_name: str
    experiment: str
    experiment_id: str
    status: str
    started: int
    artifact_uri: str
    parameters: dict[str, str] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    label: str = ""
    stale: dict[str, str] = field(default_factory=dict)
    looks: int = 1
    further_caveats: list[str] = field(default_factory=list)

    @property
    def is_result(self) -> bool:
        """Whether it has scores: it has finished, and is not the summary of a sweep."""
        return self.status == "FINISHED" and "combination" in self.tags

    @cached_property
    def method(self) -> Method:
        return Method.from_json(self.tags[METHOD], json.loads(self.tags.get(CODE, "{}")))

    @cached_property
    def condition(self) -> Condition:
        return Condition.from_json(self.tags[CONDITION])

    @cached_property
    def audit(self) -> list[Finding]:
        """What `audit` found of its method; nothing if it has not been audited."""
        return [Finding(**each) for each in json.loads(self.tags.get(AUDIT, "[]"))]

    @property
    def run_name(self) -> str:
        """The run spelt out by its parts, which commands take as well as its name."""
        return self.tags.get("run_name", self.mlflow_name)

    @property
    def seed(self) -> str:
        return self.parameters["seed"]

    @property
    def is_external(self) -> bool:
        """Whether its predictions were made elsewhere."""
        return "external" in self.tags

    @property
    def extras(self) -> set[str]:
        """What it holds beyond the usual: `model`, and the kinds of `plots`."""
        return set(self.tags.get("extras", "").split())

    @property
    def caveats(self) -> list[str]:
        caveats = [*self.tags.get("caveats", "").splitlines(), *self.further_caveats]
        if self.stale:
            edited = ", ".join(self.stale)
            caveats.insert(0, f"stale: a later run used other code for {edited}. Run it again.")
        return list(dict.fromkeys(caveats))

    @property
    def messages(self) -> list[Message]:
        caveats = self.caveats
        texts = dict.fromkeys([*caveats, *self.tags.get("warnings", "").splitlines()])
        return [Message(text, is_caveat=text in caveats) for text in texts]

    def artifact(self, name: str) -> bytes:
        """The content of one of its files."""
        if self._folder is None:
            with store_errors(self.store), TemporaryDirectory() as scratch:
                copy = client(self.store).download_artifacts(self.id, name, scratch)
                return Path(copy).read_bytes()
        if not (self._folder / name).is_file():
            raise InputError(f"{self._folder / name} is missing. Restore it, or repeat the run.")
        return (self._folder / name).read_bytes()

    def file_names(self) -> list[str]:
        """The names of its files, without those in subfolders."""
        if self._folder is not None:
            return sorted(file.name for file in self._folder.glob("*") if file.is_file())
        with store_errors(self.store):
            listed = client(self.store).list_artifacts(self.id)
        return sorted(file.path for file in listed if not file.is_dir)

    def has_its_files(self) -> bool:
        """Whether every file that it logged is still there."""
        logged = set(json.loads(self.tags.get("files", "[]")))
        if self._folder is not None:
            return all((self._folder / name).is_file() for name in logged)
        folders = {name.rpartition("/")[0] for name in logged}
        with store_errors(self.store):
            listed = [client(self.store).list_artifacts(self.id, own or None) for own in folders]
        return logged <= {file.path for files in listed for file in files}

    def predictions(self) -> pd.DataFrame:
        return pd.read_parquet(io.BytesIO(self.artifact("predictions.parquet")))

    def table(self, name: str, text_columns: int = 1) -> pd.DataFrame:
        """One of its CSV files, indexed by the first column. So many columns are read as text."""
        as_text = dict.fromkeys(range(text_columns), lambda cell: cell.removeprefix("'"))
        table = pd.read_csv(io.BytesIO(self.artifact(name)), converters=as_text)
        return table.set_index(table.columns[0])

    def config(self) -> Config:
        return Config.from_mapping(parse_yaml(self.artifact("config.yaml"), "config.yaml"))

    @property
    def _folder(self) -> Path | None:
        """Its folder of files, if that is on this machine."""
        folder = self.store.local_path(self.artifact_uri)
        written = path_of(self.artifact_uri)
        if folder and not folder.is_dir() and written.is_dir():  # under another folder's `mlruns`
            return written
        return folder
