"""`hydra/launcher=ray`: a Ray task for each job.

Hydra's own Ray plugin pins a cloudpickle that today's joblib cannot use. Hydra looks for launchers
in this namespace only, and imports them all at every start, so the heavy imports come late.
"""

import logging
import os
from collections.abc import Sequence
from typing import Any

from hydra.core.utils import JobReturn, JobStatus
from hydra.plugins.launcher import Launcher
from hydra.types import HydraContext, TaskFunction
from omegaconf import DictConfig


class RayLauncher(Launcher):
    """Runs jobs on a Ray cluster that is already up, each with `cpus_per_job` cores."""

    def __init__(self, address: str = "auto", cpus_per_job: int = 1) -> None:
        self.address = address
        self.cpus_per_job = cpus_per_job

    def setup(
        self, *, hydra_context: HydraContext, task_function: TaskFunction, config: DictConfig
    ) -> None:
        self.context, self.task, self.config = hydra_context, task_function, config

    def launch(
        self, job_overrides: Sequence[Sequence[str]], initial_job_idx: int
    ) -> Sequence[JobReturn]:
        os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
        import ray

        from components.errors import InputError

        def result(job: Any) -> JobReturn:
            try:
                return JobReturn(status=JobStatus.COMPLETED, _return_value=ray.get(job))
            except ray.exceptions.RayError as error:
                return JobReturn(
                    status=JobStatus.FAILED, _return_value=getattr(error, "cause", error)
                )

        loader = self.context.config_loader
        configs = [loader.load_sweep_config(self.config, list(job)) for job in job_overrides]
        ray.init(address=self.address, logging_level=logging.ERROR, log_to_driver=False)
        try:
            most = max(node["Resources"].get("CPU", 0) for node in ray.nodes() if node["Alive"])
            if most < self.cpus_per_job:
                raise InputError(
                    f"hydra.launcher.cpus_per_job is {self.cpus_per_job}, but no machine of the "
                    f"cluster has more than {most:g} cores, so no job could start. Lower it."
                )
            remote = ray.remote(num_cpus=self.cpus_per_job, max_retries=0)(_run)
            return [result(job) for job in [remote.remote(self.task, each) for each in configs]]
        finally:
            ray.shutdown()


def _run(task: TaskFunction, config: DictConfig) -> Any:
    return task(config)
