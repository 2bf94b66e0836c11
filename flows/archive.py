"""The flow over many recordings: those of an archive, or of a patient.

Prefect is imported inside the functions, so that a run with nothing to do never loads it.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.errors import HolterError
from ..settings import Settings
from ..settings.loading import as_settings
from ..storage.index.catalogue import Catalogue
from ..storage.index.folder import OutputFolder
from ..storage.index.patients import PatientRule
from ..tasks.faults import Stopped
from ..tasks.requests import Compiling, Outcome, RecordingRequest, as_run_name
from ..tasks.workers.capacity import default_workers, threads_each
from ..tasks.workers.pool import WorkerPool
from .bookkeeping import Bookkeeper, recorded_run
from .finding import find_work, given_paths
from .notifications import telling_of_failure
from .options import Execution, Progress
from .planning import Work
from .run_report import RunReport
from .server.session import embedded_server, prefect_session, require_server, tagged, users_server

if TYPE_CHECKING:
    from prefect.client.schemas.objects import State
    from prefect.futures import PrefectFuture
    from prefect.task_runners import TaskRunner

ARCHIVE_FLOW, PATIENT_FLOW = "holter-archive", "holter-patient"
ARTIFACT_KEY = "holter-summary"
_ARTIFACT_ROWS = 500
_LOOK_EVERY_S = 2.0

_Path = str | PathLike[str]


def analyze(
    paths: _Path | Iterable[_Path],
    out: _Path,
    settings: Settings | Mapping[str, Any] | None = None,
    *,
    manifest: _Path | None = None,
    patient_rule: PatientRule | str | None = None,
    settle_s: float = 0.0,
    execution: Execution | None = None,
    progress: Progress | None = None,
) -> RunReport:
    """Analyse the recordings that are new or stale, and leave the other results untouched.

    Parameters
    ----------
    paths : path or iterable of paths
        Recordings, and folders of them.
    out : path
        The folder of results.
    settings : Settings or dict, optional
        The defaults, unless given. A patient's own settings lie over them.
    manifest : path, optional
        A CSV table of recordings and their patients. By default, a folder's own `manifest.csv`.
    patient_rule : {"folder", "name"}, optional
        What names a patient where neither the manifest nor the file does.
    settle_s : float
        A recording written in the last so many seconds is left for the next run.
    execution : Execution, optional
        The number of workers, a Dask cluster, and a stage's time limit.
    progress : Progress, optional
        Is told of each recording as it ends.

    Returns
    -------
    RunReport
        A recording that fails is named in it, and the rest go on: check `report.ok`.
        `HolterError` is raised only if the run as a whole can't go on.

    Examples
    --------
    >>> analyze("holter-demo/recordings", "results").ok  # doctest: +SKIP
    True
    """
    paths, settings = given_paths(paths), as_settings(settings)
    folder, progress = OutputFolder(Path(out).resolve()), progress or Progress()
    report = RunReport(folder.path, f"Run of {datetime.now():%Y-%m-%d %H:%M}")
    with telling_of_failure():
        folder.prepare()
        with folder.only_run(progress.waiting):
            folder.clear_leftovers()
            entries = Catalogue(folder).repair()
            with recorded_run(report, paths):
                work = find_work(
                    paths,
                    entries,
                    report,
                    settings,
                    manifest=manifest,
                    patient_rule=patient_rule,
                    settle_s=settle_s,
                )
                do_work(work, report, execution or Execution(), progress)
    return report


def do_work(
    work: Sequence[Work], report: RunReport, execution: Execution, progress: Progress
) -> None:
    """Analyse these recordings in a Prefect flow, and add their outcomes to the report."""
    if not users_server():
        if not work:
            return  # Nobody would see the flow run, so Prefect need not start.
        embedded_server()  # first, since it takes longest to start
    if work and execution.dask and not find_spec("prefect_dask"):
        raise HolterError("--dask needs an extra: pip install 'holter-flow[dask]'")
    width = min(execution.workers or default_workers(), len(work)) if work else 0
    requests = [
        replace(
            each.request,
            threads=1 if execution.dask else threads_each(width, len(work) - begun),
            stage_timeout_s=execution.stage_timeout_s,
        )
        for begun, each in enumerate(work)
    ]
    bookkeeper = Bookkeeper(report, work, progress)

    def on_compiling(news: Compiling) -> None:
        progress.compiling()
        if news.n_steps:
            progress.compiling_step(*news)

    with closing(WorkerPool(on_compiling)) as workers:
        if not execution.dask:
            workers.warm_up(requests[:width])
        with prefect_session():
            _Run(requests, width, workers, bookkeeper, execution).in_flow()


def conclude(report: RunReport, *, stopped: bool = False) -> "State[Any]":
    """Attach the summary to the flow run, and end it as failed if any recording did."""
    from prefect.artifacts import create_markdown_artifact
    from prefect.states import Cancelled, Completed, Failed

    summary = report.markdown(_ARTIFACT_ROWS)
    create_markdown_artifact(summary, key=ARTIFACT_KEY, description=report.headline)
    state = Cancelled if stopped else Failed if report.failed or report.errors else Completed
    return state(message=report.headline)


@dataclass(frozen=True)
class _Run:
    requests: Sequence[RecordingRequest]
    width: int
    """Recordings at a time, on this machine."""
    workers: WorkerPool
    bookkeeper: Bookkeeper
    execution: Execution

    def in_flow(self) -> None:
        """Work through the recordings in a flow run: the deployment's, or else a new one."""
        from prefect import flow
        from prefect.context import FlowRunContext

        from .cancelling import stop_on_ctrl_c

        report = self.bookkeeper.report
        name = PATIENT_FLOW if report.patient else ARCHIVE_FLOW
        if (context := FlowRunContext.get()) and context.flow and context.flow.name == name:
            self._work_through()
            return

        @flow(name=name, flow_run_name=as_run_name(report.title), retries=0, persist_result=False)
        def update(out: str, recordings: int) -> "State[Any]":
            """Bring a folder's results up to date."""
            return self._concluded()

        with stop_on_ctrl_c(self.workers.close), tagged("holter"):
            state = update(as_run_name(str(report.folder)), len(self.requests), return_state=True)
        if self.bookkeeper.unfinished:
            if state.is_cancelled():
                self.workers.require_open()
            state.result(_sync=True)  # type: ignore[call-overload]  # raises what stopped the flow

    def __reduce__(self) -> tuple[Any, ...]:
        """Prefect sends a cluster's nodes the flow that a task belongs to. They need no run."""
        return object, ()

    def _concluded(self) -> "State[Any]":
        report = self.bookkeeper.report
        try:
            self._work_through()
        except Stopped as stop:
            return conclude(replace(report, errors=[*report.errors, str(stop)]), stopped=True)
        return conclude(report)

    def _work_through(self) -> None:
        """Submit only a few recordings at a time, so that memory does not grow with the archive."""
        from .cancelling import stop_if_cancelled
        from .recording import recording_task

        if not self.requests:
            return
        waiting = iter(self.requests)
        submitted: dict[PrefectFuture[Outcome], RecordingRequest] = {}
        # The workers end first, or the runner would wait for the running stages.
        with (
            self._task_runner() as (runner, capacity),
            closing(self.workers),
            stop_if_cancelled(self.workers.close),
        ):
            while self.bookkeeper.unfinished:
                self.workers.require_open()
                room = capacity()
                while len(submitted) < room and (request := next(waiting, None)):
                    parameters = {"request": request, "workers": self.workers}
                    submitted[runner.submit(recording_task, parameters)] = request
                if future := _next_done(list(submitted)):
                    self.bookkeeper.record(submitted.pop(future), self._answer(future))

    def _answer(self, future: "PrefectFuture[Outcome]") -> Outcome | BaseException:
        from asyncio import CancelledError

        answer: Outcome | BaseException
        try:
            answer = future.result(raise_on_failure=False)
        except (CancelledError, Exception) as error:  # the cluster lost it
            answer = error
        if not isinstance(answer, Outcome):
            self.workers.require_open()  # stopping the run is no failure of a recording
        if not isinstance(answer, Outcome | HolterError):
            require_server()  # or each recording would wait for it in turn
        return answer

    @contextmanager
    def _task_runner(self) -> "Iterator[tuple[TaskRunner[Any], Callable[[], int]]]":
        """The runner, and a way to ask how many recordings it can have at present."""
        if self.execution.dask:
            from .cluster import Cluster

            with Cluster(self.execution, self.bookkeeper.report.folder) as cluster:
                yield cluster.runner, cluster.capacity
        else:
            from prefect.task_runners import ThreadPoolTaskRunner

            with ThreadPoolTaskRunner[Any](max_workers=self.width) as runner:
                yield runner, lambda: 2 * self.width


def _next_done(futures: "list[PrefectFuture[Outcome]]") -> "PrefectFuture[Outcome] | None":
    """None, if it is time to look at the cluster again."""
    from prefect.futures import as_completed

    with suppress(TimeoutError), closing(as_completed(futures, _LOOK_EVERY_S)) as done:
        if futures:
            return next(done)
        time.sleep(_LOOK_EVERY_S)
    return None
