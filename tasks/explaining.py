"""Verdicts on the alarms of a bedside monitor or of other software."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

from ..algorithms.verdicts.evidence import Judgement, LeadTrends, duration
from ..algorithms.verdicts.monitor import (
    Span,
    alarm_span,
    judge_alarm,
    stands,
)
from ..algorithms.verdicts.noise import disturbed_windows
from ..core.arrays import BoolArray
from ..core.vocabulary import Verdict
from ..storage.readers.tables.alarm_list import read_alarm_list
from ..storage.result.groups.verdicts import Episode
from ..storage.result.reading import Result, open_result
from ..storage.reviews.monitor_alarms import MonitorAlarm, keep_alarms
from .stages.verdicts import lead_trends

__all__ = ["Explanation", "MonitorAlarm", "explain", "explain_alarms"]


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """A monitor's alarm as it was given, with what we take it for."""

    time_s: float
    end_s: float | None
    lead: str | None
    verdict: Verdict
    reason: str
    score: float


def explain(
    result_path: str | PathLike[str], alarms_path: str | PathLike[str], *, keep: bool = True
) -> list[Explanation]:
    """A verdict for each alarm in a CSV table, in the table's order.

    With `keep`, the alarms are stored for the review. The result itself is only read.
    """
    with open_result(result_path) as result:
        alarms = read_alarm_list(alarms_path, result.recording)
        explanations = explain_alarms(result, alarms)
    if keep:
        keep_alarms(Path(result_path), alarms)
    return explanations


def explain_alarms(result: Result, alarms: Sequence[MonitorAlarm]) -> list[Explanation]:
    """A verdict for each alarm, in their order. An alarm stands unless its cause can be named."""
    judge = _Judge(result)
    return [Explanation(**asdict(alarm), **judge(alarm)._asdict()) for alarm in alarms]


@dataclass(frozen=True)
class _Judge:
    result: Result

    @cached_property
    def leads(self) -> dict[str, LeadTrends]:
        return lead_trends(self.result)

    @cached_property
    def standing(self) -> list[Episode]:
        return [each for each in self.result.episodes if each.verdict.stands]

    @cached_property
    def disturbed(self) -> BoolArray:
        result = self.result
        return disturbed_windows(
            result.beats.time_s,
            result.quality.snr_db,
            window_s=result.average.window_s,
            n_windows=len(result.st.time_s),
        )

    def __call__(self, alarm: MonitorAlarm) -> Judgement:
        duration_s = self.result.recording.duration_s
        if skipped := self.result.st.skipped:
            return stands(f"The ST level was not analysed: {skipped}")
        if not 0 <= alarm.time_s <= duration_s:
            return stands(
                f"The alarm lies outside the recording, which lasts {duration(duration_s)}."
            )
        span = alarm_span(alarm.time_s, alarm.end_s)
        if episode := self._worst_standing(span, alarm.lead):
            return Judgement(episode.verdict, episode.score, episode.reason)
        if alarm.lead is not None and alarm.lead not in self.leads:
            return stands(f"The recording has no lead {alarm.lead}, only {', '.join(self.leads)}.")
        named = None if alarm.lead is None else self.leads[alarm.lead]
        ages_s = [alarm.time_s - each.end_s for each in self.standing if each.end_s < alarm.time_s]
        since_s = min(ages_s, default=math.inf)
        return judge_alarm(list(self.leads.values()), named, span, self.disturbed, since_s)

    def _worst_standing(self, span: Span, lead: str | None) -> Episode | None:
        """An episode of our own in any lead keeps the alarm, for monitors name leads their way."""
        standing = [
            each
            for each in self.standing
            if each.start_s <= span.end_s and span.start_s <= each.end_s
        ]
        return min(
            standing,
            key=lambda each: (each.verdict.urgency, each.lead != lead, -each.score),
            default=None,
        )
