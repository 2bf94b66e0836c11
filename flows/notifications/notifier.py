"""Deliver each notification once, in the background, and keep those that fail for another try."""

import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from ...core.errors import HolterError
from ...storage.index.catalogue import Catalogue
from ...storage.index.entries import Entry
from ...storage.index.folder import OutputFolder
from ...storage.index.outbox import Message, Outbox, changing_outbox, read_outbox
from . import messages
from .addresses import configured_addresses

RETRY_EVERY_S = 60.0
LAST_TRIES_AFTER_S = (1.0, 3.0)
PATIENCE_S = 60.0
# An address that is down costs a timeout for each try. With two tries, a message that the server
# always refuses does not hold up the next.
_FAILURES_EACH_ROUND = 2
_TOLD = "holter_notified"


class Notifier:
    """One command's notifications. With no address it does nothing, and it never raises."""

    def __init__(self, folder: OutputFolder) -> None:
        self.addresses = configured_addresses()
        self._folder = folder
        self._unsaved = Outbox()  # for when the folder can't be written
        self._wake, self._ending = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._keep_delivering, daemon=True)

    def tell(self, message: Message, key: str = "") -> None:
        """Queue a message, unless one with this key has been."""
        if not self.addresses:
            return
        with self._outbox() as outbox:
            if key in outbox.told:
                return
            outbox.told.update(filter(None, [key]))
            if message.kind == "run":  # it outdates the last one that all went well
                outbox.waiting = [each for each in outbox.waiting if each.kind != "run"]
            outbox.waiting.append(message)
        self.deliver()

    def tell_of_urgent(self, entries: Iterable[Entry]) -> None:
        """Queue one message for the urgent findings that nobody has signed or been told of."""
        urgent = [each for each in entries if each.urgent and each.review_state != "signed"]
        if not self.addresses or not urgent:
            return
        with self._outbox() as outbox:
            if new := [each for each in urgent if not _keys(each) <= outbox.told]:
                outbox.told.update(*map(_keys, new))
                outbox.waiting.append(messages.urgent_findings(new))
        self.deliver()

    def tell_of_stopped_run(self) -> None:
        """The caller knows that no run is going, so one with no end was killed."""
        with suppress(HolterError):
            run = Catalogue(self._folder).last_run() if self.addresses else None
            if run and not run.finished:
                text = f"The run of {run.started} was stopped before its end."
                self.tell(messages.failure(text), key=f"stopped {run.started}")

    def deliver(self) -> None:
        """Start on whatever waits, and return at once."""
        self._wake.set()
        if self.addresses and self._thread.ident is None:
            self._thread.start()

    def close(self, patience_s: float = PATIENCE_S) -> str:
        """Give what waits its last tries. Returns what could not be delivered, or nothing."""
        if not self.addresses:
            return ""
        self._ending.set()
        self.deliver()
        self._thread.join(patience_s)
        problem = self._unsaved.problem or read_outbox(self._folder).problem
        if self._thread.is_alive() and not problem:
            return "A notification is not delivered yet. The next run tries again."
        return problem

    @contextmanager
    def _outbox(self) -> Iterator[Outbox]:
        """What can't be saved is still sent, from memory."""
        outbox, queued = None, set()
        try:
            with changing_outbox(self._folder) as outbox:
                queued = {each.id for each in outbox.waiting}
                yield outbox
        except HolterError:
            if outbox is None:
                yield self._unsaved
            else:
                self._unsaved.waiting += [e for e in outbox.waiting if e.id not in queued]

    def _keep_delivering(self) -> None:
        while not self._ending.is_set():
            self._wake.clear()
            self._round()
            self._wake.wait(RETRY_EVERY_S)
        for delay_s in (0.0, *LAST_TRIES_AFTER_S):
            time.sleep(delay_s)
            if self._round():
                return

    def _round(self) -> bool:
        """Try each waiting message once. True if none is left."""
        done = all(list(self._send(self._unsaved.waiting[:], saved=False)))
        with suppress(HolterError, OSError), self._folder.lock("sending"):
            return all(list(self._send(read_outbox(self._folder).waiting, saved=True))) and done
        return done

    def _send(self, waiting: Sequence[Message], *, saved: bool) -> Iterator[bool]:
        errors: dict[str, list[str]] = {address.name: [] for address in self.addresses}
        for message in sorted(waiting, key=lambda each: each.kind != "urgent"):
            message.error = ""
            for address in self.addresses:
                if address.name in message.delivered:
                    continue
                failed = errors[address.name]
                error = failed[-1] if len(failed) >= _FAILURES_EACH_ROUND else address.send(message)
                if error:
                    failed.append(error)
                    message.error = error
                else:
                    message.delivered.append(address.name)
            if saved:
                with changing_outbox(self._folder) as outbox:
                    _update(outbox, message)
            else:
                _update(self._unsaved, message)
            yield not message.error


class Reminder:
    """Between a schedule's runs: tries again what was not delivered, and tells of a killed run."""

    def __init__(self, folder: OutputFolder) -> None:
        self._folder, self._notifier = folder, Notifier(folder)
        self._next_s = 0.0

    def poll(self) -> None:
        """Call it often. It waits for no server."""
        if self._notifier.addresses and time.monotonic() >= self._next_s:
            self._next_s = time.monotonic() + RETRY_EVERY_S
            # With the lock, since a run that began between two looks would seem to have stopped.
            with suppress(OSError), self._folder.lock("run").acquire(timeout=0):
                self._notifier.tell_of_stopped_run()
            self._notifier.deliver()

    def close(self) -> None:
        self._notifier.close()


@contextmanager
def telling_of_failure() -> Iterator[None]:
    """Tell of a run that fails before it can write anything down, as when its share is gone."""
    try:
        yield
    except Exception as error:
        if not getattr(error, _TOLD, False):
            message = messages.failure("It could not use the folder of results.")
            for address in configured_addresses():
                address.send(message)
        raise


def mark_as_told(error: BaseException) -> None:
    setattr(error, _TOLD, True)


def _keys(entry: Entry) -> set[str]:
    return {messages.finding_key(entry, each) for each in entry.concerns if each.urgent}


def _update(outbox: Outbox, message: Message) -> None:
    for place, each in enumerate(outbox.waiting):
        if each.id == message.id:
            outbox.waiting[place : place + 1] = [message] if message.error else []
            return
