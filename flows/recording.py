"""The flow that takes one recording through its stages, and the task that retries it."""

from contextvars import ContextVar
from typing import Any

from prefect import Task, flow
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from ..tasks.attempt import Attempt
from ..tasks.crew import Crew, resident_crew
from ..tasks.faults import TransientError
from ..tasks.requests import Outcome, RecordingRequest
from ..tasks.stage_tasks import STAGE_TASKS

RETRY_DELAYS_S = [1.0, 5.0]

# Not a parameter of the flow: Prefect would try to store it.
_attempt: ContextVar[Attempt] = ContextVar("attempt")


@flow(name="holter-recording", flow_run_name=lambda: _attempt.get().job.label, persist_result=False)
def recording_flow() -> Outcome:
    """Run a recording's stale stages, and publish its result."""
    attempt = _attempt.get()
    for stage in attempt.plan().stages:
        STAGE_TASKS[stage](attempt, stage)
    return attempt.publish()


def _is_passing(task: Any, task_run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, TransientError)


def _try_once(job: RecordingRequest, crew: Crew | None) -> Outcome:
    """Each try starts a new draft. On a cluster there is no `crew` to pass: each node has one."""
    with (crew or resident_crew()).attempt(job) as attempt:
        _attempt.set(attempt)  # each task run has a context of its own
        return recording_flow()


# Not as a decorator: a function that keeps its name goes to a cluster as just that name.
recording_task = Task(
    _try_once,
    name="recording",
    task_run_name="{job.label}",
    retries=len(RETRY_DELAYS_S),
    retry_delay_seconds=RETRY_DELAYS_S,
    retry_condition_fn=_is_passing,
    cache_policy=NO_CACHE,
    persist_result=False,
)
