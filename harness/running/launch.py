"""Handing plans to a Hydra launcher: in this process, or through joblib, Ray or SLURM."""

import base64
import json
import shutil
import uuid
import zlib
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import asdict, dataclass
from importlib.util import find_spec

from hydra._internal.callbacks import Callbacks
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.core.plugins import Plugins
from hydra.core.utils import JobStatus, setup_globals
from hydra.errors import HydraException
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from components.errors import InputError, StorageError
from components.places import cache_folder
from components.progress import working_on
from harness.cli import terminal
from harness.config.compose import loader
from harness.config.options import Options, make_importable
from harness.config.parts import escaped
from harness.config.settings import Config
from harness.running.job import FAILED, Verdict, execute
from harness.running.plan import Plan
from harness.store.location import Store

# The launchers that need an extra, with its name and the module that it brings.
EXTRAS = {
    "joblib": ("joblib", "hydra_plugins.hydra_joblib_launcher"),
    "ray": ("ray", "ray"),
    "submitit_local": ("slurm", "submitit"),
    "submitit_slurm": ("slurm", "submitit"),
}


@dataclass
class Task:
    """What each job calls, wherever it runs."""

    store: Store
    experiment_ids: dict[str, str]
    import_paths: list[str]
    total: int
    broken: StorageError | None = None

    def __call__(self, job: DictConfig) -> Verdict:
        if self.broken:
            raise self.broken
        make_importable(self.import_paths)
        number, content = json.loads(zlib.decompress(base64.b64decode(job.plan)))
        plan = Plan(**content | {"config": Config(**content["config"])})
        try:
            with working_on(f"{number}/{self.total} {plan.config.name}"):
                verdict = execute(plan, self.store, self.experiment_ids[plan.config["experiment"]])
        except StorageError as error:
            self.broken = error
            raise
        terminal.show_verdict(verdict, number, self.total)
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


def launcher_config(words: Sequence[str]) -> DictConfig:
    """Compose the `hydra/launcher=...` and `hydra.launcher...` words of a command."""
    for word in words:
        extra, module = EXTRAS.get(word.removeprefix("hydra/launcher="), ("", ""))
        if extra and not all(find_spec(name) for name in (module.partition(".")[0], module)):
            raise InputError(
                f"{word} needs an extra. In the checkout, run `pip install -e '.[{extra}]'`."
            )
    setup_globals()
    if not any(word.startswith("hydra.sweep.dir=") for word in words):  # Hydra's own files
        scratch = escaped(str(cache_folder() / "launches" / uuid.uuid4().hex))
        words = [*words, f"hydra.sweep.dir={QuotedString(scratch, Quote.single).with_quotes()}"]
    try:
        config = loader(Options()).load_configuration(
            "launch", list(words), RunMode.MULTIRUN, from_shell=False
        )
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(
            f"cannot use {words[0]}: {str(error).splitlines()[0]}. "
            f"The launchers are basic, {', '.join(EXTRAS)}."
        ) from error
    return config


def launch(plans: Sequence[Plan], task: Task, config: DictConfig) -> list[Verdict]:
    """Run every plan. A worker that dies fails its own run, not the others."""
    HydraConfig.instance().set_config(config)
    context = HydraContext(
        config_loader=_JobConfigs(loader(Options()).get_search_path()), callbacks=Callbacks(config)
    )
    launcher = Plugins.instance().instantiate_launcher(
        hydra_context=context, task_function=task, config=config
    )
    # A job carries its whole plan, so that later edits of a YAML file cannot reach it.
    packed = (
        zlib.compress(json.dumps([n, asdict(plan)]).encode()) for n, plan in enumerate(plans, 1)
    )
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
