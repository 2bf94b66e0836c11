"""Recordings and their findings in words: the same in the terminal, the file and the artifact."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.text import printable
from ..core.times import clock
from ..storage.derived.concerns import NAMES, Concern, danger_rank
from ..storage.index.entries import Entry, Findings, State

if TYPE_CHECKING:
    from ..tasks.requests import Outcome

COLUMNS = (
    *("recording", "patient", "state", "length", "ST analysed"),
    *("beats", "turns", "ST alarms", "explained", "review", "cautions"),
)
# Below this share, "no alarms" says too little about a recording to go without a warning.
MOSTLY_ANALYSED = 0.5
_CAUTION_NAMES = {
    "no_rhythm": "rhythm not analysed",
    "no_st": "ST not analysed",
    "high_pass": "high-pass filter",
    "gain": "doubtful gain",
    "wide_qrs": "wide QRS",
    "no_af": "AF not judged",
    "unclassed": "unclassified beats",
    "low_rate": "low sampling rate",
    "secondary_st": "secondary ST change",
    "calibration": "calibration pulses",
    "qt_not_judged": "QT not judged",
    "damaged_log": "decisions log damaged",
    "other_recording": "review of another recording",
}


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
        entry.review_state.replace("_", " "),
        caution_names(entry) or "-",
    )


def leading(entries: Iterable[Entry], limit: int | None) -> tuple[list[Entry], int]:
    """The unsigned recordings that have something to say, and how many more there are.

    No urgent one is left out.
    """
    notable = in_review_order(e for e in entries if _is_open(e) and (e.concerns or e.cautions))
    shown = notable if limit is None else notable[: sum(e.urgent for e in notable) + limit]
    return shown, len(notable) - len(shown)


def heading(entry: Entry, folder: Path) -> str:
    """Such as "URGENT: patient P-017, recording night1, reference 3fa2c1. Not reviewed."."""
    who = f"patient {entry.patient}, recording {_name(entry, folder)}"
    who = f"URGENT: {who}, reference {entry.reference}" if entry.urgent else f"P{who[1:]}"
    stale = "" if entry.state is State.DONE else " The result is not up to date."
    return printable(f"{who}. {entry.review_text}.{stale}")


def details(entry: Entry) -> list[str]:
    """What was found, the most dangerous first, and what could not be judged."""
    lines = [f"{each.text}, {_when(each, entry)}" for each in entry.concerns]
    return list(map(printable, lines + [f"Caution: {each.text}" for each in entry.cautions]))


def caution_names(entry: Entry) -> str:
    """A few words for each kind, with nothing from the file."""
    return ", ".join(_caution_names(entry))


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


def urgent_patients(entries: Iterable[Entry], limit: int = 3) -> str:
    """Such as "Urgent: P-017 (Pause: 8.6 s)."; empty where nothing urgent waits for a signature."""
    urgent = in_review_order(each for each in entries if each.urgent and _is_open(each))
    named = [f"{each.patient} ({each.concerns[0].text})" for each in urgent[:limit]]
    more = f" and {len(urgent) - limit} more" if len(urgent) > limit else ""
    return printable(f"Urgent: {', '.join(named)}{more}.") if urgent else ""


def totals(entries: Sequence[Entry]) -> str:
    """What waits for review, and for how many recordings that says too little. It names nobody."""
    analysed = [entry for entry in entries if entry.findings]
    unsigned = list(filter(_is_open, analysed))
    found = [entry.findings for entry in unsigned if entry.findings]
    measured = [each for each in found if not each.st_skipped]
    sentences = []
    if urgent := sum(entry.urgent for entry in unsigned):
        sentences.append(f"Urgent findings in {count(urgent, 'recording')}.")
    if kinds := Counter(each.kind for entry in unsigned for each in entry.concerns):
        names = {_concern_name(kind): kinds[kind] for kind in sorted(kinds, key=danger_rank)}
        sentences.append(f"Found: {_in_recordings(names)}.")
    if measured:
        standing = sum(each.alarms_standing for each in measured)
        explained = sum(each.alarms_explained for each in measured)
        sentences.append(f"{count(standing, 'ST alarm')} to review, {explained} explained.")
    if unmeasured := len(found) - len(measured):
        sentences.append(f"ST could not be analysed in {count(unmeasured, 'recording')}.")
    if partly := sum(_share(each) < MOSTLY_ANALYSED for each in measured):
        sentences.append(f"ST was analysed for under half of {count(partly, 'recording')}.")
    cautions = Counter(name for entry in unsigned for name in _caution_names(entry))
    del cautions[_CAUTION_NAMES["no_st"]]  # said above
    if cautions:
        sentences.append(f"Cautions: {_in_recordings(cautions)}.")
    if signed := len(analysed) - len(unsigned):
        sentences.append(f"Signed, and not counted here: {count(signed, 'recording')}.")
    return " ".join(sentences)


def in_review_order(entries: Iterable[Entry]) -> list[Entry]:
    """Urgent, then failed, then by the worst finding, the alarms and the cautions; signed last."""

    def rank(entry: Entry) -> tuple[object, ...]:
        found = entry.findings
        return (
            not (entry.urgent and _is_open(entry)),
            entry.state is not State.FAILED,
            not _is_open(entry),
            min((each.rank for each in entry.concerns), default=danger_rank("") + 1),
            -found.alarms_standing if found else 0,
            found is not None and _share(found) >= MOSTLY_ANALYSED,
            not entry.cautions,
            entry.name,
        )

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


def _is_open(entry: Entry) -> bool:
    return entry.review_state != "signed"


def _when(concern: Concern, entry: Entry) -> str:
    elapsed = f"{clock(concern.start_s)} into the recording"
    if not entry.start:
        return elapsed
    start = entry.start if "T" in entry.start else f"2000-01-01T{entry.start}"
    return f"at {clock(concern.start_s, datetime.fromisoformat(start))} ({elapsed})"


def _concern_name(kind: str) -> str:
    name = NAMES.get(kind, "A reviewer's own finding")
    return name[0].lower() + name[1:]


def _caution_names(entry: Entry) -> list[str]:
    kinds = dict.fromkeys(each.kind for each in entry.cautions)
    return [_CAUTION_NAMES.get(kind, kind.replace("_", " ")) for kind in kinds]


def _in_recordings(counts: Mapping[str, int]) -> str:
    """Such as "pause in 2 recordings, atrial fibrillation in 1"."""
    (first, n_first), *others = counts.items()
    opening = f"{first} in {count(n_first, 'recording')}"
    return ", ".join([opening, *(f"{name} in {number}" for name, number in others)])


def _name(entry: Entry, folder: Path) -> str:
    """With its result's folder, where two recordings have one name."""
    return printable(entry.result.relative_to(folder).with_suffix("").as_posix())


def _share(found: Findings) -> float:
    return min(found.analysable_s / found.duration_s, 1.0) if found.duration_s else 0.0
