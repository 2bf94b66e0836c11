"""A run's jobs while they are worked on: who does them, and what has become of each."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from importlib.util import find_spec

from ..core.errors import HolterError
from ..storage.index.catalogue import Catalogue
from ..storage.index.entries import State
from ..storage.index.fingerprints import reachable, still_holds
from ..storage.index.folder import OutputFolder
from ..tasks.crew import Crew
from ..tasks.faults import SourceChanged, is_permanent, release
from ..tasks.orders import Job, Outcome
from .machine import default_workers, threads_each
from .options import Execution, Progress
from .planning import Work
from .run_report import RunReport
from .server.session import prefect_session, users_server


class Batch:
    """Only this, in the flow's process, writes outcomes to the catalogue."""

    def __init__(
        self, report: RunReport, work: Sequence[Work], execution: Execution, progress: Progress
    ) -> None:
        self.report = report
        self.execution = execution
        self.crew = Crew(progress.compiling)
        self.workers = min(execution.workers or default_workers(), len(work))
        self.jobs = [
            replace(
                job,
                threads=1 if execution.dask else threads_each(self.workers, len(work) - begun),
                stage_timeout_s=execution.stage_timeout_s,
            )
            for begun, (job, _) in enumerate(work)
        ]
        self._waiting = {job.result: entry for job, entry in work}
        self._catalogue = Catalogue(OutputFolder(report.folder))
        self._progress = progress

    def run(self) -> None:
        """Do the jobs in a Prefect flow, and add their outcomes to the report."""
        if not self.jobs and not users_server():
            return  # Nobody would see the flow run, so Prefect need not start.
        if self.jobs and self.execution.dask and not find_spec("prefect_dask"):
            raise HolterError("--dask needs an extra: pip install 'holter-flow[dask]'")
        self._catalogue.put(self._waiting.values())
        self._progress.planned(len(self.jobs))
        with closing(self.crew):
            if not self.execution.dask:
                self.crew.start_ahead(self.jobs[: self.workers])
            with prefect_session():
                from .archive import run_batch

                run_batch(self)

    @property
    def unfinished(self) -> bool:
        return bool(self._waiting)

    def record(self, job: Job, answer: Outcome | BaseException) -> None:
        outcome = answer if isinstance(answer, Outcome) else self._failure(job, answer)
        # A mistyped path is this run's failure, and no recording of the folder's.
        if reachable(job.source) or reachable(job.result):
            self._catalogue.put([outcome.entry])
        else:
            self._catalogue.forget([outcome.entry])
        del self._waiting[job.result]
        self.report.outcomes.append(outcome)
        self._progress.finished(outcome)

    def _failure(self, job: Job, error: BaseException) -> Outcome:
        if not isinstance(error, HolterError):
            error = HolterError(f"{job.source}: its task was lost ({type(error).__name__}).")
        entry = self._waiting[job.result]
        # A file is not bad for having been out of reach, as when its share went away.
        rejected = is_permanent(error) and still_holds(entry.source_signature)
        return Outcome(
            replace(
                entry,
                state=State.DEFERRED if isinstance(error, SourceChanged) else State.FAILED,
                error=str(error),
                rejected_by=release() if rejected else "",
            )
        )
