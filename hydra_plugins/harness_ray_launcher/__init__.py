"""`hydra/launcher=ray`, through joblib's Ray backend.

Hydra's own Ray plugin pins a cloudpickle that today's joblib cannot use. Hydra looks for launchers
in this namespace only, and imports them all at every start, so the heavy imports come late.
"""

import logging
import os
from collections.abc import Sequence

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
        import joblib
        import ray
        from ray.util.joblib import register_ray

        ray.init(address=self.address, logging_level=logging.ERROR, log_to_driver=False)
        register_ray()
        workers = max(int(ray.cluster_resources()["CPU"]) // self.cpus_per_job, 1)
        loader = self.context.config_loader
        configs = [loader.load_sweep_config(self.config, list(job)) for job in job_overrides]
        # joblib would run a single worker's jobs in this process, so it is asked for two.
        settings = {"n_jobs": max(workers, 2), "ray_remote_args": {"num_cpus": self.cpus_per_job}}
        try:
            with joblib.parallel_config(backend="ray", **settings):
                jobs = (joblib.delayed(_run)(self.task, config) for config in configs)
                return list(joblib.Parallel(batch_size=1)(jobs))
        finally:
            ray.shutdown()


def _run(task: TaskFunction, config: DictConfig) -> JobReturn:
    try:
        return JobReturn(status=JobStatus.COMPLETED, _return_value=task(config))
    except Exception as error:
        return JobReturn(status=JobStatus.FAILED, _return_value=error)
