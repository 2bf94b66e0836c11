"""A run's jobs while they are worked on: who does them, and what has become of each."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from importlib.util import find_spec

from ..core.errors import HolterError
from ..tasks.crew import Crew
from .bookkeeping import Bookkeeper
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
        self._work = work
        self._progress = progress

    def run(self) -> None:
        """Do the jobs in a Prefect flow, and add their outcomes to the report."""
        if not self.jobs and not users_server():
            return  # Nobody would see the flow run, so Prefect need not start.
        if self.jobs and self.execution.dask and not find_spec("prefect_dask"):
            raise HolterError("--dask needs an extra: pip install 'holter-flow[dask]'")
        self.books = Bookkeeper(self.report, self._work, self._progress)
        with closing(self.crew):
            if not self.execution.dask:
                self.crew.start_ahead(self.jobs[: self.workers])
            with prefect_session():
                from .archive_flow import run_batch

                run_batch(self)
