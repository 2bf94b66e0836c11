"""One try at a job, step by step, in a worker and under the result's lock."""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from ..core.errors import HolterError
from ..storage import readers
from ..storage.index.entries import Entry, entry_of_result
from ..storage.index.fingerprints import reachable, signature, still_holds
from ..storage.index.folder import try_to_acquire
from ..storage.result.publishing import publish
from .faults import SourceChanged, as_fault
from .requests import Outcome, Plan, RecordingRequest
from .workers.worker import WorkerPool

_LOCK_POLL_S = 0.2
_LOCK_PATIENCE_S = 3600.0


class Attempt:
    """Each step is taken once, for whoever asks first; a second caller gets the same answer.

    That lets `run_ahead` use the seconds in which Prefect starts. Only the flow publishes.
    """

    def __init__(self, job: RecordingRequest, pool: WorkerPool) -> None:
        self.job = job
        self._pool = pool
        self._draft = job.folder.new_draft(job.result)
        self._held = ExitStack()
        self._answers: dict[str, Any] = {}
        self._turn = threading.Lock()
        self._source_signature = ""

    def plan(self) -> Plan:
        plan: Plan = self._once("begin", self._begin)
        return plan

    def run_stage(self, stage: str) -> None:
        settings = self.plan().settings
        self._once(stage, partial(self._worker.call, self.job, stage, self._draft, settings))

    def publish(self) -> Outcome:
        plan, change = self.plan(), self._finish()
        entry = self._once("publish", partial(self._publish, plan))
        return Outcome(entry, plan.stages, change)

    def run_ahead(self) -> None:
        with suppress(HolterError):  # the flow's task will get it again
            for stage in self.plan().stages:
                self.run_stage(stage)
            self._finish()

    def close(self) -> None:
        with self._turn:
            self._held.close()

    def _once(self, step: str, action: Callable[[], object]) -> Any:
        if step not in self._answers:
            with self._turn:
                if step not in self._answers:
                    self._answers[step] = self._answer(step, action)
        answer = self._answers[step]
        if isinstance(answer, HolterError):
            raise answer
        return answer

    def _answer(self, step: str, action: Callable[[], object]) -> object:
        try:
            return action()
        except (HolterError, OSError) as error:
            # A file that is still growing looks like a bad one.
            fault = self._source_changed() or as_fault(error, self.job, step)
            # Prefect takes only valid Unicode, and a file's name need not be.
            return type(fault)(str(fault).encode(errors="backslashreplace").decode())

    def _begin(self) -> Plan:
        job = self.job
        self._worker = self._pool.take()
        self._held.callback(self._pool.give_back, self._worker)
        self._lock_result()
        self._held.callback(job.folder.clear_drafts, job.result)
        self._source_signature = signature(readers.source_files(job.source))
        plan: Plan = self._worker.call(job, "begin", self._draft)
        return plan

    def _lock_result(self) -> None:
        """Wait for any other command that is at work on this recording."""
        job, started = self.job, time.monotonic()
        lock = job.folder.result_lock(job.result)
        while not try_to_acquire(lock, _LOCK_POLL_S):
            self._pool.require_open()
            if time.monotonic() - started > _LOCK_PATIENCE_S:
                raise HolterError(f"{job.result}: another command keeps it locked. End that one.")
        self._held.callback(lock.release)

    def _finish(self) -> Any:
        plan = self.plan()
        finish = partial(self._worker.call, self.job, "finish", plan, self._draft)
        return self._once("finish", finish) if plan.rewrite else None

    def _publish(self, plan: Plan) -> Entry:
        if fault := self._source_changed():
            raise fault
        if plan.rewrite:
            publish(self._draft, self.job.result)
        return replace(
            entry_of_result(self.job.result),
            source_signature=plan.source_signature,
            base_settings=self.job.base_settings,
        )

    def _source_changed(self) -> SourceChanged | None:
        if still_holds(self._source_signature) or not reachable(self.job.source):
            return None
        return SourceChanged(
            f"{self.job.source}: changed while it was read. Left for the next run."
        )
