"""What is written down after each recording, and after each run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime

from ..core.errors import HolterError
from ..storage.index.catalogue import Catalogue, LastRun
from ..storage.index.entries import State
from ..storage.index.fingerprints import reachable, still_holds
from ..storage.index.folder import OutputFolder
from ..storage.result.publishing import publish_text
from ..tasks.faults import SourceChanged, is_permanent, release
from ..tasks.requests import Outcome, RecordingRequest
from .options import Progress
from .planning import Work
from .run_report import RunReport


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
        # A mistyped path is this run's failure, and no recording of the folder's.
        if reachable(request.source) or reachable(request.result):
            self._catalogue.put([outcome.entry])
        else:
            self._catalogue.forget([outcome.entry])
        del self._waiting[request.result]
        self.report.outcomes.append(outcome)
        self._progress.finished(outcome)

    def _failure(self, request: RecordingRequest, error: BaseException) -> Outcome:
        if not isinstance(error, HolterError):
            error = HolterError(f"{request.source}: its task was lost ({type(error).__name__}).")
        entry = self._waiting[request.result]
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


@contextmanager
def on_record(report: RunReport) -> Iterator[None]:
    """However the run ends, the catalogue and the summary file say so."""
    folder = OutputFolder(report.folder)
    catalogue, started = Catalogue(folder), _now()

    def write() -> None:
        catalogue.note_run(LastRun(started, _now(), " ".join(report.errors)), {})
        with folder.writing():
            publish_text(report.markdown(), folder.summary)

    catalogue.note_run(LastRun(started), {})
    with folder.writing():
        publish_text(f"# {report.title}\n\nStill going, or was stopped.\n", folder.summary)
    try:
        yield
    except BaseException as error:
        known = isinstance(error, HolterError)
        cause = f" by {type(error).__name__}" if isinstance(error, Exception) else ""
        report.errors.append(str(error) if known else f"It was stopped{cause} before its end.")
        with suppress(HolterError):
            write()
        raise
    write()


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")
