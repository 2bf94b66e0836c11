"""What is written down after each recording, and after each run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from itertools import count
from pathlib import Path

from ..core.errors import HolterError
from ..storage.index.catalogue import Catalogue, LastRun
from ..storage.index.entries import State
from ..storage.index.fingerprints import reachable, still_holds
from ..storage.index.folder import OutputFolder
from ..storage.index.health import earlier_failures, has_failed, now, with_run
from ..storage.index.reviewed import as_reviewed
from ..storage.index.status import mixed_patients
from ..storage.result.publishing import publish_text
from ..tasks.faults import SourceChanged, is_permanent, release
from ..tasks.requests import Outcome, RecordingRequest
from .notifications import Notifier, messages
from .notifications.notifier import PATIENCE_S, mark_as_told
from .options import Progress
from .planning import Work
from .run_report import RunReport

_STOPPING_PATIENCE_S = 10.0


class Bookkeeper:
    """Only this, in the flow's process, writes outcomes to the catalogue."""

    def __init__(self, report: RunReport, work: Sequence[Work], progress: Progress) -> None:
        self.report = report
        self._waiting = {request.result: entry for request, entry in work}
        self._catalogue = Catalogue(OutputFolder(report.folder))
        self._progress = progress
        self._catalogue.put(self._waiting.values())
        progress.planned(len(work))

    @property
    def unfinished(self) -> bool:
        return bool(self._waiting)

    def record(self, request: RecordingRequest, answer: Outcome | BaseException) -> None:
        outcome = answer if isinstance(answer, Outcome) else self._failure(request, answer)
        entry = replace(outcome.entry, replaced=self._waiting[request.result].replaced)
        # A mistyped path is this run's failure, and no recording of the folder's.
        if reachable(request.source) or reachable(request.result):
            self._catalogue.put([entry])
        else:
            self._catalogue.forget([entry])
        del self._waiting[request.result]
        outcome = outcome._replace(entry=as_reviewed([entry], self._catalogue, keep=True)[0])
        self.report.outcomes.append(outcome)
        for listener in self.report.listeners:
            listener([outcome.entry])
        self._progress.finished(outcome)

    def _failure(self, request: RecordingRequest, error: BaseException) -> Outcome:
        if not isinstance(error, HolterError):
            error = HolterError(f"{request.source}: its task was lost ({type(error).__name__}).")
        entry = self._waiting[request.result]
        # A file that was only out of reach, as when its share went away, is tried again.
        rejected = is_permanent(error) and still_holds(entry.source_signature)
        return Outcome(
            replace(
                entry,
                state=State.DEFERRED if isinstance(error, SourceChanged) else State.FAILED,
                error=str(error),
                rejected_by=release() if rejected else "",
            )
        )


@contextmanager
def recorded_run(report: RunReport, paths: Sequence[Path] = ()) -> Iterator[None]:
    """However a run over these paths ends, the catalogue, a summary and a notification say so.

    A patient's reprocessing has no paths. It may run beside another run, so it leaves the
    catalogue's record of runs, and the last run's summary, alone.
    """
    folder = OutputFolder(report.folder)
    notifier, record = Notifier(folder), _Record(report, paths)
    report.listeners.append(notifier.tell_of_urgent)
    patience_s = PATIENCE_S
    try:
        if not report.patient:
            notifier.tell_of_stopped_run()
        record.begin()
        if notifier.addresses:  # A run may have been killed between a result and its message.
            catalogue = Catalogue(folder)
            urgent = [each for each in catalogue.entries() if each.urgent]
            notifier.tell_of_urgent(as_reviewed(urgent, catalogue))
        yield
        record.end()
    except BaseException as error:
        known = isinstance(error, HolterError)
        cause = f" by {type(error).__name__}" if isinstance(error, Exception) else ""
        report.errors.append(str(error) if known else f"It was stopped{cause} before its end.")
        patience_s = patience_s if isinstance(error, Exception) else _STOPPING_PATIENCE_S
        mark_as_told(error)
        with suppress(HolterError):
            record.end()
        raise
    finally:
        report.listeners.clear()
        if notifier.addresses:
            notifier.tell(messages.run_ended(report))
        if undelivered := notifier.close(patience_s):
            report.notes.append(undelivered)
            with suppress(HolterError):
                record.write_summary(report.markdown())


class _Record:
    """One run's row in the catalogue, and its summary."""

    def __init__(self, report: RunReport, paths: Sequence[Path]) -> None:
        self._report, self._paths, self._started = report, paths, now()
        self._folder = OutputFolder(report.folder)
        self._catalogue = Catalogue(self._folder)
        self._summary: Path | None = None
        self._runs: dict[tuple[Path, ...], LastRun] = {}

    def begin(self) -> None:
        self._note(LastRun(self._started))
        self.write_summary(f"# {self._report.title}\n\nStill going, or was stopped.\n")

    def end(self) -> None:
        self._note(LastRun(self._started, now(), " ".join(self._report.errors)))
        failed_before = any(map(has_failed, list(self._runs.values())[:-1]))
        if failed_before or any(each.patient_code for each in self._report.analysed):
            entries = self._catalogue.entries()
            self._report.notes += [*mixed_patients(entries), *earlier_failures(self._runs, entries)]
        self.write_summary(self._report.markdown())

    def write_summary(self, text: str) -> None:
        with self._folder.writing():
            self._summary = self._summary or self._new_summary()
        for path in (self._summary, *([] if self._report.patient else [self._folder.summary])):
            # A summary that someone has open on Windows must not stop the run.
            with self._folder.writing(), suppress(HolterError):
                publish_text(text, path)

    def _note(self, run: LastRun) -> None:
        if not self._report.patient:
            self._runs = with_run(self._catalogue.runs(), self._paths, run)
            self._catalogue.note_run(run, self._runs)

    def _new_summary(self) -> Path:
        """Named by the run's start, with no colon: Windows allows none."""
        self._folder.summaries.mkdir(exist_ok=True)
        name = f"{datetime.fromisoformat(self._started):%Y-%m-%d_%H%M%S}"
        name += "_reprocess" if self._report.patient else ""
        for number in count(1):
            path = self._folder.summaries / (f"{name}.md" if number == 1 else f"{name}_{number}.md")
            with suppress(FileExistsError):
                path.touch(exist_ok=False)
                break
        return path
