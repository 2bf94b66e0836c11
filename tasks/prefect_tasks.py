"""The Prefect tasks of one recording: `begin`, one for each stage, and `publish`.

A task hands its step to a worker process and waits for it, so its time is the step's time.
"""

from pathlib import Path
from types import SimpleNamespace
from typing import Any

from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE

from ..storage.result.stages import STAGES
from .recording import OpenDraft
from .requests import Outcome


# Not a dataclass: Prefect would take its shared fields for links between tasks.
class StageOutput:
    """What a task passes to the tasks that depend on it. Signals stay in the file at `path`."""

    def __init__(self, draft: OpenDraft, found: str) -> None:
        self.draft = draft
        self.path: Path = draft.path
        self.found = found
        get_run_logger().info("%s", found)


def _options(name: str, draft: str) -> dict[str, Any]:
    return {
        "name": name,
        "task_run_name": f"{{{draft}.request.label}} {name}",
        "cache_policy": NO_CACHE,
        "persist_result": False,
        "retries": 0,  # a worker that died may have torn the draft, so the recording starts anew
    }


@task(**_options("begin", "draft"))
def begin(draft: OpenDraft) -> StageOutput:
    """Lock the result, find its stale stages, and start the draft with the others.

    Parameters
    ----------
    draft
        What `open_draft` returned.

    Examples
    --------
    >>> read = stage.read(begin(draft))  # doctest: +SKIP
    """
    return StageOutput(draft, f"Stages to run: {', '.join(draft.begin().stages) or 'none'}.")


def _stage_task(name: str) -> Task[..., StageOutput]:
    def run(first: StageOutput, *others: StageOutput) -> StageOutput:
        return StageOutput(first.draft, first.draft.run_stage(name))

    after = " and ".join(STAGES[name].inputs) or "begin"
    description = f"Compute the stage {name}. It takes the output of {after}."
    return Task(run, description=description, **_options(name, "first.draft"))


class _StageTasks(SimpleNamespace):
    """A Prefect task for each stage, by name: `stage.beats(read)` takes `stage.read`'s output."""


stage = _StageTasks(**{name: _stage_task(name) for name in STAGES})


@task(**_options("publish", "summary.draft"))
def publish(summary: StageOutput) -> Outcome:
    """Put the finished draft in the result's place, and return the recording's `Outcome`.

    Parameters
    ----------
    summary : StageOutput
        The last stage's. `HolterError` is raised if a stale stage has not been run.

    Examples
    --------
    >>> publish(stage.summary(verdicts, hrv, intervals)).entry.result  # doctest: +SKIP
    """
    outcome = summary.draft.publish()
    get_run_logger().info(
        "Wrote %s.h5." if outcome.stages else "Kept %s.h5.", summary.draft.request.label
    )
    return outcome
