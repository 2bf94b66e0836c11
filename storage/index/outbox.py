"""The notifications that wait to be delivered, and which have been sent.

It lies outside the catalogue, which may be deleted at any time. It holds no address.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field

from ..result.publishing import publish_text
from .folder import OutputFolder
from .health import now

FORMAT_VERSION = 1


@dataclass
class Message:
    kind: str
    """`urgent`, `failure`, `run` or `test`."""
    title: str
    body: str
    id: str
    queued: str = field(default_factory=now)
    delivered: list[str] = field(default_factory=list)
    """The addresses that have it, each by its place and scheme, such as "address 2 (mailto)"."""
    error: str = ""


@dataclass
class Outbox:
    told: set[str] = field(default_factory=set)
    """A key for each finding and each stopped run that has had its message."""
    waiting: list[Message] = field(default_factory=list)

    @property
    def problem(self) -> str:
        """What could not be delivered, and why; empty if nothing has failed."""
        if not (failed := [each for each in self.waiting if each.error]):
            return ""
        urgent = ", with urgent findings" if any(each.kind == "urgent" for each in failed) else ""
        return (
            f"Notifications not delivered: {len(failed)}{urgent}, the first of {failed[0].queued}. "
            f"{failed[-1].error} The next run, or `holter notify`, tries again."
        )


def read_outbox(folder: OutputFolder) -> Outbox:
    """A file that is lost or damaged counts as empty: a second message is better than none."""
    try:
        content = json.loads(folder.notifications.read_bytes())
        return Outbox(set(content["told"]), [Message(**each) for each in content["waiting"]])
    except (KeyError, OSError, TypeError, ValueError):
        return Outbox()


@contextmanager
def changing_outbox(folder: OutputFolder) -> Iterator[Outbox]:
    with folder.writing(), folder.lock("outbox"):
        outbox = read_outbox(folder)
        before = _as_text(outbox)
        yield outbox
        if (after := _as_text(outbox)) != before:
            publish_text(after, folder.notifications)


def _as_text(outbox: Outbox) -> str:
    content = {"waiting": list(map(asdict, outbox.waiting)), "told": sorted(outbox.told)}
    return json.dumps({"format_version": FORMAT_VERSION, **content}, indent=1) + "\n"
