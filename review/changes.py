"""The log in words, so that a reviewer can see and undo all that was done."""

from typing import Any

from ..core.times import duration
from ..storage.reviews.corrections import CorrectedResult
from ..storage.reviews.entries import (
    AddedFinding,
    Conclusion,
    Decision,
    DiaryRow,
    EventDecision,
    LogEntry,
    Noise,
    Pin,
    Relabel,
    Signature,
)
from . import wording

LISTED = 300


def describe_changes(result: CorrectedResult) -> dict[str, Any]:
    """The latest first."""
    rows = []
    entries = [each for each in reversed(result.log.entries) if each.action != "open"]
    for entry in entries[:LISTED]:
        text, time_s = _describe(entry)
        rows.append(
            {
                "id": entry.id,
                "at": entry.at,
                "reviewer": entry.reviewer,
                "text": text,
                "note": getattr(entry, "note", ""),
                "time_s": time_s,
                "time": "" if time_s is None else wording.moment(time_s, result.recording),
            }
        )
    return {"changes": rows, "earlier_changes": len(entries) - len(rows)}


def _describe(entry: LogEntry) -> tuple[str, float | None]:
    match entry:
        case Decision(alarm=alarm, finding=finding):
            return f"ST alarm: {wording.FINDINGS[finding].label.lower()}", alarm.start_s
        case EventDecision(event=event, finding=answer):
            return f"{wording.kind_name(event.kind)}: {answer}", event.start_s
        case Relabel(time_s=time_s, beat_class=beat_class):
            beats = f"{len(time_s):,} beats" if len(time_s) > 1 else "A beat"
            return f"{beats} relabelled {beat_class}", time_s[0]
        case Noise(start_s=start_s, end_s=end_s):
            return f"{duration(end_s - start_s)} marked as noise", start_s
        case AddedFinding(kind=kind, start_s=start_s, end_s=end_s):
            return f"Added: {wording.kind_name(kind)}, {duration(end_s - start_s)}", start_s
        case Pin(time_s=time_s):
            return "Strip pinned to the report", time_s
        case DiaryRow(time_s=time_s, text=text):
            return f"Diary: {text}", time_s
        case Conclusion():
            return "Conclusion written", None
        case Signature():
            return "Signed", None
    return entry.action, None
