"""The Prefect tasks: one a stage."""

from prefect import Task
from prefect.cache_policies import NO_CACHE

from ..storage.result.stages import STAGES
from .attempt import Attempt


def _run_stage(attempt: Attempt, stage: str) -> None:
    attempt.run_stage(stage)


STAGE_TASKS = {
    stage: Task(
        _run_stage,
        name=stage,
        task_run_name="{attempt.job.label} {stage}",
        cache_policy=NO_CACHE,
        persist_result=False,
    )
    for stage in STAGES
}
