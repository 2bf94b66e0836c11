"""The flow over many recordings: an archive's, or a patient's."""

from collections.abc import Iterator
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any

from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.futures import PrefectFuture
from prefect.states import Completed, Failed, State
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from ..tasks.orders import Job, Outcome, as_run_name
from .batch import Batch
from .recording import recording_task
from .run_report import RunReport


def run_batch(batch: Batch) -> None:
    name = "holter-patient" if batch.report.patient else "holter-archive"
    with _task_runner(batch) as (runner, width):
        named = batch_flow.with_options(
            name=name, flow_run_name=as_run_name(batch.report.title), task_runner=runner
        )
        state = named(batch, width, return_state=True)
    if isinstance(error := state.result(raise_on_failure=False), Exception) and batch.unfinished:
        raise error


@flow(validate_parameters=False, persist_result=False)
def batch_flow(batch: Batch, width: int) -> State[Any]:
    """Keep `width` recordings in hand, so that memory does not grow with the archive."""
    crew = None if batch.execution.dask else batch.crew
    finished: SimpleQueue[Job] = SimpleQueue()
    in_hand: dict[Job, PrefectFuture[Outcome]] = {}

    def record_one() -> None:
        job = finished.get()
        batch.record(job, _answer(in_hand.pop(job)))

    try:
        for job in batch.jobs:
            in_hand[job] = recording_task.submit(job, crew)
            in_hand[job].add_done_callback(lambda _, job=job: finished.put(job))  # type: ignore[misc]
            if len(in_hand) >= width:
                record_one()
        while in_hand:
            record_one()
    finally:
        batch.crew.close()  # or Ctrl-C would wait for the stages in hand
    return conclude(batch.report)


def conclude(report: RunReport) -> State[Any]:
    """Attach the summary to the flow run, and end it as failed if any recording did."""
    create_markdown_artifact(report.markdown(), key="holter-summary", description=report.headline)
    return (Failed if report.failed else Completed)(message=report.headline)


def _answer(future: PrefectFuture[Outcome]) -> Outcome | BaseException:
    try:
        return future.result(raise_on_failure=False)
    except Exception as error:  # the cluster lost it
        return error


@contextmanager
def _task_runner(batch: Batch) -> Iterator[tuple[TaskRunner[Any], int]]:
    """The runner, and how many recordings to give it at a time."""
    if batch.execution.dask:
        from .cluster import cluster_runner

        with cluster_runner(batch.execution.dask) as (runner, threads):
            yield runner, batch.execution.workers or 2 * threads
    else:
        yield ThreadPoolTaskRunner(max_workers=batch.workers), 2 * batch.workers
