"""What a run did, in figures and in words."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..core.text import printable
from ..storage.index.entries import Entry, State
from ..tasks.requests import Outcome
from .wording import (
    COLUMNS,
    cells,
    change_in_words,
    count,
    details,
    heading,
    in_review_order,
    leading,
    remarks,
    totals,
    urgent_patients,
)

MAX_REMARKS = 20


@dataclass
class RunReport:
    """What became of each recording that a run met."""

    folder: Path
    title: str
    patient: str = ""
    """Set where the run reprocessed one patient."""
    outcomes: list[Outcome] = field(default_factory=list)
    """One for each recording that the run met."""
    notes: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    """What went wrong apart from single recordings, such as an archive that is not there."""
    listeners: list[Callable[[Sequence[Entry]], None]] = field(
        default_factory=list, init=False, repr=False, compare=False
    )
    """While the run goes on, each is given the recordings as they finish."""

    @property
    def entries(self) -> list[Entry]:
        return [outcome.entry for outcome in self.outcomes]

    @property
    def analysed(self) -> list[Entry]:
        return [outcome.entry for outcome in self.outcomes if outcome.stages]

    @property
    def skipped(self) -> list[Entry]:
        """Those that were up to date."""
        return [e for e, stages, _ in self.outcomes if e.state is State.DONE and not stages]

    @property
    def failed(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.state is State.FAILED]

    @property
    def deferred(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.state is State.DEFERRED]

    @property
    def ok(self) -> bool:
        """Whether every recording now has an up-to-date result."""
        return not (self.errors or self.failed or self.deferred)

    @property
    def headline(self) -> str:
        """The urgent patients, and the `counts`."""
        return f"{urgent_patients(self.entries)} {self.counts}".strip()

    @property
    def counts(self) -> str:
        """What was done and found. It names no patient and no file."""
        parts = [f"{len(self.analysed)} done", f"{len(self.skipped)} skipped (up to date)"]
        parts += [f"{len(self.failed)} failed"]
        parts += [f"{len(self.deferred)} deferred"] if self.deferred else []
        opening = f"The run met {count(len(self.errors), 'error')}. " if self.errors else ""
        return f"{opening}{', '.join(parts)}. {totals(self.entries)}".strip()

    def messages(self, max_remarks: int | None = MAX_REMARKS) -> list[str]:
        """Remarks on what was analysed, what came of it in a patient's run, and the notes."""
        done = [outcome for outcome in self.outcomes if outcome.stages]
        said = sorted(line for each in done for line in remarks(each.entry, self.folder))
        lines = said[:max_remarks]
        if more := len(said) - len(lines):
            lines.append(f"And {count(more, 'more remark')}: `holter status --json` has them all.")
        if self.patient:
            lines += sorted(change_in_words(outcome, self.folder) for outcome in done)
        return lines + self.notes

    @property
    def problems(self) -> list[str]:
        """One line each."""
        return [*self.errors, *(entry.error for entry in self.failed + self.deferred)]

    def markdown(self, max_rows: int | None = None) -> str:
        """The summary: the urgent patients, every problem, what was found, and the recordings."""
        entries = in_review_order(self.entries)
        rows = [_row(cells(entry, self.folder)) for entry in entries[:max_rows]]
        more = len(entries) - len(rows)
        notable, _ = leading(entries, max_rows)
        sections = [
            f"# {_plain(self.title)}",
            *(self._findings(entry) for entry in notable if entry.urgent),
            _plain(self.counts),
            _bullets([*self.problems, *self.messages(max_rows)]),
            *(self._findings(entry) for entry in notable if not entry.urgent),
            "\n".join([_row(COLUMNS), "| --- " * len(COLUMNS) + "|", *rows]) if rows else "",
            f"And {more} more: see `holter status`." if more else "",
        ]
        return "\n\n".join(filter(None, sections)) + "\n"

    def _findings(self, entry: Entry) -> str:
        return f"**{_plain(heading(entry, self.folder))}**\n\n{_bullets(details(entry))}"


def _bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {_plain(line)}" for line in lines)


def _row(texts: Sequence[str]) -> str:
    return f"| {' | '.join(map(_plain, texts))} |"


def _plain(text: str) -> str:
    """Text that Markdown shows as it is. An underscore inside a word is no emphasis."""
    return re.sub(r"[\\`*\[\]<>|&~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))
