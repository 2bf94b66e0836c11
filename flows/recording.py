"""The flow that takes one recording through its stages, and the task that retries it.

Imports are absolute here, because `prefect deploy` loads a flow's file as a script.
"""

import json
from pathlib import Path
from typing import Any

from prefect import Task, flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run
from prefect.states import Cancelled

from holter.flows.cancelling import stop_if_cancelled
from holter.flows.run_report import RunReport
from holter.flows.server.session import tagged
from holter.settings import Settings
from holter.tasks.faults import Stopped, TransientError
from holter.tasks.prefect_tasks import StageOutput, begin, publish, stage
from holter.tasks.recording import OpenDraft, open_draft
from holter.tasks.requests import Outcome, RecordingRequest, as_run_name
from holter.tasks.workers.pool import WorkerPool

RETRY_DELAYS_S = [1.0, 5.0]


def _stages(start: StageOutput) -> StageOutput:
    """The graph of the stages. One that is up to date gets no task run."""

    def run(task: Task[..., StageOutput], *inputs: StageOutput) -> StageOutput:
        if task.name not in start.draft.plan.stages:
            return start
        with tagged(f"stage:{task.name}"):
            return task(*inputs)

    read = run(stage.read, start)
    motion = run(stage.motion, read)
    beats = run(stage.beats, read)
    baseline = run(stage.baseline, beats)
    rhythm = run(stage.rhythm, baseline)
    hrv = run(stage.hrv, rhythm)

    vcg = run(stage.vcg, baseline)
    quality = run(stage.quality, vcg)
    kl = run(stage.kl, quality, rhythm)
    position = run(stage.position, kl, motion)

    denoise = run(stage.denoise, baseline)
    average = run(stage.average, denoise, rhythm)
    intervals = run(stage.intervals, average)

    st = run(stage.st, average, position)
    verdicts = run(stage.verdicts, position, st)
    return run(stage.summary, verdicts, hrv, intervals)


def _run_name() -> str:
    return as_run_name(Path(flow_run.parameters["result"]).stem)


@flow(name="holter-recording", flow_run_name=_run_name, retries=0, persist_result=False)
def recording_flow(
    source: str | Path,
    result: str | Path,
    settings: Settings | dict[str, Any] | None = None,
    draft: Any = None,
) -> Outcome | State[Any]:
    """Run one recording's stale stages, and publish its result.

    Parameters
    ----------
    source : path
        The recording.
    result : path
        The HDF5 file to write, or to bring up to date. It must not be another recording's.
    settings : Settings or dict, optional
        The defaults, unless given.
    draft : optional
        What `holter.tasks.open_draft` returned for these, if it has been called already.

    Returns
    -------
    Outcome
        Its `entry.findings` holds the counts, and its `stages` names those that were run.

    Examples
    --------
    >>> recording_flow("p017.hea", "results/p017.h5").entry.findings.beats  # doctest: +SKIP
    104213
    """
    draft = draft or open_draft(source, result, settings)
    try:
        with draft, tagged("holter"), stop_if_cancelled(draft.stop) as look_now:
            summary = _stages(begin(draft))
            look_now()
            draft.require_going()
            outcome = publish(summary)
    except Stopped as stop:
        return Cancelled(message=str(stop))
    report = RunReport(draft.request.folder.path, draft.request.label, outcomes=[outcome])
    get_run_logger().info("%s", report.headline)
    create_markdown_artifact(report.markdown(), description=report.headline)
    return outcome


def _try_once(request: RecordingRequest, workers: WorkerPool) -> Outcome:
    """Each try is a flow run of its own, with a new draft."""
    workers.require_open()
    # For the UI to show: the draft holds what is used.
    settings = json.loads(request.base_settings)
    paths = as_run_name(str(request.source)), as_run_name(str(request.result))
    with tagged("holter"):
        state = recording_flow(*paths, settings, OpenDraft(request, workers), return_state=True)
    if state.is_cancelled() or state.is_cancelling():
        raise Stopped(f"{paths[0]}: cancelled in Prefect. The next run does it.")
    outcome: Outcome = state.result(_sync=True)  # type: ignore[call-overload]
    return outcome


def _is_transient(task: Any, task_run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, TransientError)


# Not as a decorator: a function that keeps its name goes to a cluster as just that name.
recording_task = Task(
    _try_once,
    name="recording",
    task_run_name="{request.label}",
    retries=len(RETRY_DELAYS_S),
    retry_delay_seconds=RETRY_DELAYS_S,
    retry_condition_fn=_is_transient,
    cache_policy=NO_CACHE,
    persist_result=False,
)
