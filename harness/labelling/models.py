"""Opens the model that the user names: the one that we ship, or one that a run has saved."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from components.datasets.copies import Signature, beat_signature, find_copies
from components.errors import caveat
from harness.config.parts import locate
from harness.config.settings import Config
from harness.store.run import Run
from harness.store.saved_model import SavedModel, load_model
from harness.yaml_files import read_yaml

BUILTIN = "builtin"
BUILTIN_FOLDER = Path(__file__).with_name("builtin")
WEIGHTS = "weights.npz"  # the fitted arrays, and as JSON the objects that they belong to
TRAINING_BEATS = "training.npz"  # the rhythm of each training record, by which it is recognised


@dataclass
class Model:
    """A saved model, with what is known of its training.

    Attributes
    ----------
    training : the beat times of its training records, by name, if it keeps them.
    """

    saved: SavedModel
    simulated: bool = False
    training: dict[str, Signature] = field(default_factory=dict)

    @classmethod
    def builtin(cls) -> "Model":
        """The model that we ship. It is not in skops's format, which takes seconds to import."""
        with np.load(BUILTIN_FOLDER / WEIGHTS) as arrays:
            estimator = _rebuilt(json.loads(arrays["estimator"].item()), arrays)
        config = Config.from_mapping(read_yaml(BUILTIN_FOLDER / "config.yaml"))
        saved = SavedModel(config, estimator, ["A", "B"])
        with np.load(BUILTIN_FOLDER / TRAINING_BEATS) as series:
            training = {
                name: {"digests": np.empty(0, str), "beats": own.astype(float)}
                for name, own in series.items()
            }
        return cls(saved, training=training)

    @classmethod
    def of_run(cls, run: Run, trusted: Sequence[str]) -> "Model":
        saved = load_model(lambda name: run.artifact(f"model/{name}"), trusted)
        for text in run.tags.get("caveats", "").splitlines():
            caveat(f"of this model's run: {text}")
        return cls(saved, run.condition.simulated)

    def warn_if_trained_on(self, record: str, beat_times_s: np.ndarray) -> None:
        """Raise a caveat if these beats are those of a training record, or of a part of one."""
        signatures = self.training | {"": beat_signature(beat_times_s)}
        if copies := find_copies(signatures, [(name, "") for name in self.training]):
            caveat(
                f"record {record} has the beats of {copies[0][0]}, on which this model was "
                "trained. It will do worse on a new patient."
            )


def _rebuilt(node: Any, arrays: Mapping[str, np.ndarray]) -> Any:
    """The fitted objects that scripts/builtin_model.py has described."""
    if isinstance(node, list):
        return [_rebuilt(own, arrays) for own in node]
    if not isinstance(node, dict):
        return node
    if "array" in node:
        return arrays[node["array"]]
    members = {name: _rebuilt(own, arrays) for name, own in node["members"].items()}
    if "class" not in node:
        return members
    made = object.__new__(locate(node["class"]))
    vars(made).update(members)
    return made
