"""The flows over many recordings: an archive's, and a patient's."""

from asyncio import CancelledError
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from queue import Empty, SimpleQueue
from typing import Any

from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.objects import State
from prefect.context import FlowRunContext
from prefect.futures import PrefectFuture
from prefect.states import Completed, Failed
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from ..core.errors import HolterError
from ..tasks.requests import Outcome, RecordingRequest, as_run_name
from .batch import Batch
from .recording import recording_task
from .run_report import RunReport
from .server.session import require_server, users_server

ARCHIVE_FLOW, PATIENT_FLOW = "holter-archive", "holter-patient"
ARTIFACT_KEY = "holter-summary"
_ARTIFACT_ROWS = 500
_CHECK_EVERY_S = 5.0

# Not a parameter of the flow: Prefect would store it, and send it to each node of a cluster.
_batch: ContextVar[Batch] = ContextVar("batch")


def run_batch(batch: Batch) -> None:
    """Work through the batch in a flow run: the deployment's, or else a new one."""
    name = PATIENT_FLOW if batch.report.patient else ARCHIVE_FLOW
    if (context := FlowRunContext.get()) and context.flow and context.flow.name == name:
        _work_through(batch)
        return
    title = as_run_name(batch.report.title)
    named = flow(name=name, flow_run_name=title, persist_result=False)(_batch_flow)
    token = _batch.set(batch)
    try:
        state = named(return_state=True)
    finally:
        _batch.reset(token)
    if batch.books.unfinished:
        state.result(_sync=True)  # type: ignore[call-overload]  # raises what stopped the flow


def _batch_flow() -> State[Any]:
    """Bring a folder's results up to date."""
    _work_through(_batch.get())
    return conclude(_batch.get().report)


def conclude(report: RunReport) -> State[Any]:
    """Attach the summary to the flow run, and end it as failed if any recording did."""
    summary = report.markdown(_ARTIFACT_ROWS)
    create_markdown_artifact(summary, key=ARTIFACT_KEY, description=report.headline)
    return (Failed if report.failed or report.errors else Completed)(message=report.headline)


def _work_through(batch: Batch) -> None:
    """Keep only a few recordings in hand, so that memory does not grow with the archive."""
    if not batch.jobs:
        return
    crew = None if batch.execution.dask else batch.crew
    finished: SimpleQueue[RecordingRequest] = SimpleQueue()
    in_hand: dict[RecordingRequest, PrefectFuture[Outcome]] = {}
    # The crew closes first, or Ctrl-C would wait for the stages in hand.
    with _task_runner(batch) as (runner, capacity), closing(batch.crew):
        jobs = iter(batch.jobs)
        while batch.books.unfinished:
            width = capacity()
            while len(in_hand) < width and (job := next(jobs, None)):
                in_hand[job] = runner.submit(recording_task, {"job": job, "crew": crew})
                in_hand[job].add_done_callback(lambda _, job=job: finished.put(job))  # type: ignore[misc]
            try:
                job = finished.get(timeout=_CHECK_EVERY_S)
            except Empty:
                continue
            answer = _answer(in_hand.pop(job))
            if not isinstance(answer, Outcome | HolterError):
                require_server(users_server())  # or each recording would wait for it in turn
            batch.books.record(job, answer)


def _answer(future: PrefectFuture[Outcome]) -> Outcome | BaseException:
    try:
        return future.result(raise_on_failure=False)
    except (CancelledError, Exception) as error:  # the cluster lost it
        return error


@contextmanager
def _task_runner(batch: Batch) -> Iterator[tuple[TaskRunner[Any], Callable[[], int]]]:
    """The runner, and a way to ask how many recordings it can have at present."""
    if batch.execution.dask:
        from .cluster import Cluster

        with closing(Cluster(batch.execution, batch.report.folder)) as cluster:
            yield cluster.connect(), cluster.capacity
    else:
        with ThreadPoolTaskRunner[Any](max_workers=batch.workers) as runner:
            yield runner, lambda: 2 * batch.workers
