"""Recordings and their findings in words: the same in the terminal, the file and the artifact."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.times import clock
from ..storage.index.entries import Entry, Findings, State

if TYPE_CHECKING:
    from ..tasks.requests import Outcome

COLUMNS = (
    *("recording", "patient", "state", "length", "ST analysed"),
    *("beats", "turns", "alarms", "explained"),
)
# Below this share, "no alarms" says too little about a recording to go without a warning.
MOSTLY_ANALYSED = 0.5


def cells(entry: Entry, folder: Path) -> tuple[str, ...]:
    """A recording's row under `COLUMNS`."""
    opening = (_name(entry, folder), printable(entry.patient), entry.state.value)
    found = entry.findings
    if found is None:
        return (*opening, *["-"] * (len(COLUMNS) - len(opening)))
    return (
        *opening,
        clock(found.duration_s),
        "none" if found.st_skipped else f"{int(100 * _share(found))}%",
        str(found.beats),
        str(found.position_changes),
        "unknown" if found.st_skipped else str(found.alarms_standing),
        "-" if found.st_skipped else str(found.alarms_explained),
    )


def change_in_words(outcome: "Outcome", folder: Path) -> str:
    """As in "p017: 2 episodes before, 3 now; 1 verdict changed. Ran st, verdicts, summary"."""
    stages, change = outcome.stages, outcome.change
    found = "no earlier result"
    if change:
        found = (
            f"{count(change.episodes_before, 'episode')} before, {change.episodes_now} now; "
            f"{count(change.verdicts_changed, 'verdict')} changed"
        )
    return f"{_name(outcome.entry, folder)}: {found}. Ran {', '.join(stages)}."


def remarks(entry: Entry, folder: Path) -> list[str]:
    """What the reader noted of a recording, and why it has no ST level if it has none."""
    if not (found := entry.findings):
        return []
    texts = [note for note in found.notes if note != found.st_skipped]
    texts += [f"no ST analysis: {found.st_skipped}"] if found.st_skipped else []
    return [f"{_name(entry, folder)}: {text}" for text in texts]


def totals(entries: Sequence[Entry]) -> str:
    """The alarms to review, and for how many recordings that figure says nothing."""
    found = [entry.findings for entry in entries if entry.findings]
    measured = [each for each in found if not each.st_skipped]
    sentences = []
    if measured:
        standing = sum(each.alarms_standing for each in measured)
        explained = sum(each.alarms_explained for each in measured)
        sentences.append(f"{count(standing, 'alarm')} to review, {explained} explained.")
    if unmeasured := len(found) - len(measured):
        sentences.append(f"ST could not be analysed in {count(unmeasured, 'recording')}.")
    if partly := sum(_share(each) < MOSTLY_ANALYSED for each in measured):
        sentences.append(f"ST was analysed for under half of {count(partly, 'recording')}.")
    return " ".join(sentences)


def in_review_order(entries: Iterable[Entry]) -> list[Entry]:
    """Failures, then the most alarms, then the least analysed."""

    def rank(entry: Entry) -> tuple[bool, int, bool, str]:
        found = entry.findings
        standing = found.alarms_standing if found else 0
        covered = found is not None and _share(found) >= MOSTLY_ANALYSED
        return entry.state is not State.FAILED, -standing, covered, entry.name

    return sorted(entries, key=rank)


def as_assignments(changes: Mapping[str, Mapping[str, object]]) -> str:
    """Changes of settings as `--set` takes them."""
    return ", ".join(
        f"{stage}.{name}={value if isinstance(value, str) else json.dumps(value)}"
        for stage, section in changes.items()
        for name, value in section.items()
    )


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """A name from a file system can hold anything, a terminal's control codes included."""
    return text if text.isprintable() else "".join(c if c.isprintable() else "?" for c in text)


def _name(entry: Entry, folder: Path) -> str:
    """With its result's folder, where two recordings have one name."""
    return printable(entry.result.relative_to(folder).with_suffix("").as_posix())


def _share(found: Findings) -> float:
    return min(found.analysable_s / found.duration_s, 1.0) if found.duration_s else 0.0
