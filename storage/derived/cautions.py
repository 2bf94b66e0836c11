"""What the analysis of a recording could not judge, gathered from its stages."""

from collections.abc import Iterator

from ...core.times import duration
from ..result.groups.cautions import Caution
from ..result.reading import Result

# Every Holter loses a little. More than either of these could hold an episode of note.
MUCH_LOST_SHARE = 0.1
LONG_LOSS_S = 600.0


def cautions(result: Result) -> tuple[Caution, ...]:
    """Everything that a reader must know before taking "no alarms" for good news."""
    return (
        *_not_analysed(result),
        *_lost_signal(result),
        *result.rhythm.cautions,
        *result.recording.cautions,
        *result.st.cautions,
        *result.intervals.cautions,
    )


def _not_analysed(result: Result) -> Iterator[Caution]:
    if why := result.rhythm.skipped:
        yield Caution(kind="no_rhythm", text=f"The rhythm was not analysed: {_as_clause(why)}")
    if why := result.st.skipped:
        if any(why == each.text for each in result.recording.cautions):
            why = "the amplitudes are not in µV"
        yield Caution(kind="no_st", text=f"The ST level was not analysed: {_as_clause(why)}")


def _lost_signal(result: Result) -> Iterator[Caution]:
    """Many short losses can hide beats all day, and leave each window enough for an ST level."""
    duration_s, losses_s = result.recording.duration_s, {}
    if not result.st.skipped:
        losses_s["ST level"] = [span.end_s - span.start_s for span in result.not_analysed]
    losses_s["usable signal"] = [span.end_s - span.start_s for span in result.beats.unusable]
    for lacking, lengths_s in losses_s.items():
        share = sum(lengths_s) / max(duration_s, 1e-9)
        if share >= MUCH_LOST_SHARE or max(lengths_s, default=0) >= LONG_LOSS_S:
            text = f"No {lacking} for {duration(sum(lengths_s))}, {share:.0%} of the recording."
            yield Caution(kind="lost_signal", text=text)
            return


def _as_clause(why: str) -> str:
    is_word = why[1:2].islower()
    return (why[:1].lower() + why[1:] if is_word else why).rstrip(".") + "."
