"""One recording's draft, from the lock on its result to its publishing."""

import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

from ..core.errors import HolterError
from ..settings import Settings
from ..settings.loading import as_settings
from ..storage import readers
from ..storage.index.entries import entry_of_result
from ..storage.index.fingerprints import reachable, signature, still_holds
from ..storage.index.folder import OutputFolder, try_to_acquire
from ..storage.index.identity import RecordingFile
from ..storage.index.patient_settings import as_text
from ..storage.result.publishing import publish, sync_file
from ..storage.result.stages import STAGES
from .faults import SourceChanged, Stopped, as_fault
from .requests import Outcome, Plan, RecordingRequest
from .workers.pool import Worker, WorkerPool, shared_pool

_LOCK_POLL_S = 0.2
_LOCK_PATIENCE_S = 3600.0


class OpenDraft:
    """A result in the making. Leaving its `with` block removes what was not published."""

    plan: Plan

    def __init__(self, request: RecordingRequest, workers: WorkerPool) -> None:
        self.request = request
        self.path = request.folder.new_draft(request.result)
        self._workers = workers
        self._busy: set[Worker] = set()
        self._done: set[str] = set()
        self._stopped = False
        self._held = ExitStack()
        self._source_signature = ""
        # The disk takes a second over a day's signals, which it can do while later stages run.
        self._syncing = ThreadPoolExecutor(1)
        self._syncs: list[Future[None]] = []
        # An HDF5 file takes one writer, so stages that are submitted together take turns.
        self._writing = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def begin(self) -> Plan:
        """Lock the result, decide which stages are stale, and copy the others."""
        request = self.request
        with self._naming_faults("begin"):
            self._lock_result()
            self._held.callback(request.folder.clear_drafts, request.result)
            self._held.callback(self._syncing.shutdown, cancel_futures=True)
            self._source_signature = signature(readers.source_files(request.source))
            plan: Plan = self._in_worker("begin", self.path)
        self.plan = plan
        if not plan.rewrite:
            self.path = request.result
        return plan

    def run_stage(self, stage: str) -> str:
        """Compute a stage, if it is stale, and say what it found."""
        if stage not in self.plan.stages:
            return "Up to date."
        with self._writing, self._naming_faults(stage):
            self._require_done(STAGES[stage].inputs, stage)
            found: str = self._in_worker(stage, self.path, self.plan.settings)
            self._done.add(stage)
            if STAGES[stage].reads != "tables" and self.plan.settings.run.keep_signals:
                self._syncs.append(self._syncing.submit(sync_file, self.path))
        return found

    def publish(self) -> Outcome:
        """Put the finished draft in the result's place."""
        request, plan, change = self.request, self.plan, None
        with self._writing, self._naming_faults("publish"):
            self._require_done(plan.stages, "publish")
            for each in self._syncs:
                each.result()  # the system tells of a failed write only once
            if plan.rewrite:
                change = self._in_worker("finish", plan, self.path)
            if fault := self._source_changed():
                raise fault
            if plan.rewrite:
                publish(self.path, request.result)
            entry = replace(
                entry_of_result(request.result),
                source_signature=plan.source_signature,
                base_settings=request.base_settings,
            )
        return Outcome(entry, plan.stages, change)

    def stop(self) -> None:
        """End the step under way, and refuse further ones. Any thread may call this."""
        self._stopped = True
        for worker in list(self._busy):
            worker.end()

    def require_going(self) -> None:
        self._workers.require_open()
        if self._stopped:
            raise Stopped(f"{self.request.source}: cancelled in Prefect. The next run does it.")

    def _in_worker(self, step: str, *arguments: object) -> Any:
        with self._workers.borrow() as worker:
            self._busy.add(worker)
            try:
                self.require_going()
                return worker.call(self.request, step, *arguments)
            except HolterError:
                self.require_going()  # a worker that was ended on purpose has not crashed
                raise
            finally:
                self._busy.discard(worker)

    def _require_done(self, stages: tuple[str, ...], step: str) -> None:
        if missing := [each for each in stages if each in {*self.plan.stages} - self._done]:
            raise HolterError(f"{self.request.source}: run {', '.join(missing)} before {step}.")

    def _lock_result(self) -> None:
        """Wait for any other command that is at work on this recording."""
        result, started = self.request.result, time.monotonic()
        lock = self.request.folder.result_lock(result)
        while not try_to_acquire(lock, _LOCK_POLL_S):
            self.require_going()
            if time.monotonic() - started > _LOCK_PATIENCE_S:
                raise HolterError(f"{result}: another command keeps it locked. End that one.")
        self._held.callback(lock.release)

    @contextmanager
    def _naming_faults(self, step: str) -> Iterator[None]:
        try:
            yield
        except (HolterError, OSError) as error:
            # A file that is still growing looks like a bad one.
            changed = None if isinstance(error, Stopped) else self._source_changed()
            fault = changed or as_fault(error, self.request, step)
            # Prefect takes only valid Unicode, and a file's name need not be.
            raise type(fault)(str(fault).encode(errors="backslashreplace").decode()) from None

    def _source_changed(self) -> SourceChanged | None:
        source = self.request.source
        if still_holds(self._source_signature) or not reachable(source):
            return None
        return SourceChanged(f"{source}: changed while it was read. Left for the next run.")


def open_draft(
    source: str | PathLike[str],
    result: str | PathLike[str],
    settings: Settings | Mapping[str, Any] | None = None,
) -> OpenDraft:
    """Open a draft of one recording's result, for a flow of your own to run stages on.

    Parameters
    ----------
    source : path
        The recording.
    result : path
        The HDF5 file that `publish` writes. Its stages that are up to date are kept. If it holds
        another recording's result, `HolterError` is raised.
    settings : Settings or dict, optional
        The defaults, unless given.

    Examples
    --------
    >>> with open_draft("p017.hea", "results/p017.h5") as draft:  # doctest: +SKIP
    ...     beats = stage.beats(stage.read(begin(draft)))
    """
    source, result = Path(source).absolute(), Path(result).absolute()
    file = RecordingFile(source)
    if result.exists() and not file.match(entry_of_result(result)).keeps_result:
        raise HolterError(f"{result}: holds another recording's result. Name another file.")
    folder = OutputFolder(result.parent)
    folder.prepare()
    request = RecordingRequest(
        source,
        result,
        folder,
        as_text(as_settings(settings)),
        patient="",
        patient_by_rule=source.stem,
        source_signature=file.signature,
    )
    return OpenDraft(request, shared_pool())
