"""Handing plans to a Hydra launcher: in this process, or through joblib, Ray or SLURM."""

import base64
import pickle
import shutil
import zlib
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass

import cloudpickle
from hydra._internal.callbacks import Callbacks
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.core.utils import JobStatus
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from components.errors import InputError, StorageError
from components.places import cache_folder
from components.progress import Listener, listener, listening, working_on
from harness.config.compose import loader
from harness.config.options import Options, importable
from harness.display.notation import figure
from harness.running.job import FAILED, FINISHED, Verdict, execute
from harness.running.plan import Plan
from harness.store.location import Store


@dataclass
class Task:
    """What each job calls, wherever it runs."""

    store: Store
    experiment_ids: dict[str, str]
    import_paths: list[str]
    total: int
    listener: Listener
    broken: StorageError | None = None

    def __call__(self, job: DictConfig) -> Verdict:
        """The way in for a launcher's worker."""
        if self.broken:
            raise self.broken
        try:
            with importable(self.import_paths), listening(self.listener):
                return self.carry_out(*pickle.loads(zlib.decompress(base64.b64decode(job.plan))))
        except StorageError as error:
            self.broken = error
            raise

    def carry_out(self, number: int, plan: Plan) -> Verdict:
        place, name = f"{number}/{self.total}", plan.config.name
        with working_on(f"{place} {name}"):
            verdict = execute(plan, self.store, self.experiment_ids[plan.config["experiment"]])
        result, metrics = verdict.status, verdict.metrics
        if result == FINISHED:
            result = f"BCR {figure('bcr', metrics.get('bcr'))}, {metrics['total_s']:.1f} s"
        if self.total > 1:
            listener().note(f"[{place}] {name}: {result}")
        return verdict


class _JobConfigs(ConfigLoaderImpl):
    """A job differs from its sweep only in its plan, so nothing needs to be composed again."""

    def load_sweep_config(
        self, master_config: DictConfig, sweep_overrides: list[str]
    ) -> DictConfig:
        config = deepcopy(master_config)
        OmegaConf.set_readonly(config.hydra, None)
        config.plan = sweep_overrides[0].removeprefix("plan=")
        return config


def launch(plans: Sequence[Plan], task: Task, config: DictConfig | None) -> list[Verdict]:
    """Run every plan: through the launcher of `config`, or without one, here and in turn."""
    if config is None:
        return [task.carry_out(number, plan) for number, plan in enumerate(plans, 1)]
    HydraConfig.instance().set_config(config)
    context = HydraContext(
        config_loader=_JobConfigs(loader(Options()).get_search_path()), callbacks=Callbacks(config)
    )
    launcher = Plugins.instance().instantiate_launcher(
        hydra_context=context, task_function=task, config=config
    )
    # A job carries its whole plan, so that later edits of a YAML file cannot reach it.
    packed = (zlib.compress(cloudpickle.dumps(job)) for job in enumerate(plans, 1))
    jobs = [[f"plan={base64.b64encode(plan).decode()}"] for plan in packed]
    try:
        returns = launcher.launch(jobs, initial_job_idx=0)
    except InputError:
        raise
    except Exception as error:
        reason = (
            f"the launcher stopped ({type(error).__name__}: {str(error).strip().splitlines()[0]})"
        )
        return [Verdict(plan.config.name, FAILED, reason=reason) for plan in plans]

    verdicts = []
    for plan, returned in zip(plans, returns, strict=True):
        value = returned._return_value
        if isinstance(value, StorageError):
            raise value
        crashed = returned.status != JobStatus.COMPLETED
        verdicts.append(Verdict(plan.config.name, FAILED, reason=repr(value)) if crashed else value)
    if config.hydra.sweep.dir.startswith(str(cache_folder() / "launches")):
        shutil.rmtree(config.hydra.sweep.dir, ignore_errors=True)
    return verdicts
