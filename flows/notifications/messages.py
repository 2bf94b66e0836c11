"""What notifications say.

They leave the lab, so they are built from codes, counts and findings alone. A file's name, a path
and an error's text may each hold a patient's name, and never get in.
"""

import os
import re
from collections.abc import Sequence

from ...core.times import clock
from ...storage.derived.concerns import Concern
from ...storage.index.entries import Entry
from ...storage.index.outbox import Message
from ..run_report import RunReport
from ..wording import caution_names, count, in_review_order

# Too short for a name, initials or a birth date, as are "P-017" and "e0103".
_PLAIN_CODE = re.compile(r"[A-Za-z]?[-_]?[0-9]{1,5}")
_LISTED = 20
_LOOK = "`holter status` has the details."


def finding_key(entry: Entry, concern: Concern) -> str:
    """Stays the same when a recording is analysed again, unless a worse one is then found."""
    return f"{entry.reference} {concern.kind} {concern.start_s // 60:.0f}"


def urgent_findings(entries: Sequence[Entry]) -> Message:
    entries = in_review_order(entries)
    lines = []
    for entry in entries[:_LISTED]:
        lines.append(f"{_who(entry)}:")
        lines += [
            f"- {each.text}, {clock(each.start_s)} into the recording"
            for each in entry.concerns
            if each.urgent
        ]
        lines += [f"- Cautions: {caution_names(entry)}"] if entry.cautions else []
    if more := entries[_LISTED:]:
        lines.append(f"And {count(len(more), 'more recording')}.")
    lines.append(f"Nobody has signed this yet: have the ECG reviewed now. {_LOOK}")
    about = _who(entries[0]) if len(entries) == 1 else count(len(entries), "recording")
    return _message("urgent", f"Holter: urgent finding. {about}", "\n".join(lines))


def run_ended(report: RunReport) -> Message:
    what = "a patient's reprocessing" if report.patient else "the run"
    if report.errors:
        return failure(f"{what.capitalize()} could not do all of its work. {report.counts}")
    if report.failed:
        title = f"Holter: {count(len(report.failed), 'recording')} failed"
        return _message("failure", title, f"{report.counts} {_LOOK}")
    return _message("run", f"Holter: {what} has ended", report.counts)


def failure(text: str) -> Message:
    return _message("failure", "Holter: the run failed", f"{text} {_LOOK}")


def trial() -> Message:
    return _message("test", "Holter: test", "Notifications reach this address.")


def _who(entry: Entry) -> str:
    """A patient who is named by a folder, a file or a manifest may be named in full."""
    from_recorder = entry.patient and entry.patient == entry.patient_code
    if from_recorder or _PLAIN_CODE.fullmatch(entry.patient):
        return f"Patient {entry.patient}, reference {entry.reference}"
    return f"Reference {entry.reference}"


def _message(kind: str, title: str, body: str) -> Message:
    return Message(kind, title, body, os.urandom(8).hex())
