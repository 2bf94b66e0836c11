"""Verdicts on the alarms of a bedside monitor or of other software."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

from ..algorithms.verdicts.judging import Judge, Judgement, Span
from ..algorithms.verdicts.monitor import alarm_span, judge_alarm, unjudged
from ..core.times import duration
from ..core.vocabulary import Verdict
from ..storage.readers.tables.alarm_list import read_alarm_list
from ..storage.result.groups.verdicts import Episode
from ..storage.result.reading import Result, open_result
from ..storage.reviews.monitor_alarms import MonitorAlarm, keep_alarms
from .stages.verdicts import make_judge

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
    """The probability that it is a true ST episode. 0.5 where nothing could be weighed."""
    facts: str = ""
    """The two or three facts that weighed most in the score, one a line."""


def explain(
    result_path: str | PathLike[str], alarms_path: str | PathLike[str], *, keep: bool = True
) -> list[Explanation]:
    """A verdict for each alarm in a CSV table, in the table's order.

    Parameters
    ----------
    result_path
        The recording's result, which is only read.
    alarms_path
        A table with a column `time_s`, in seconds from the recording's start or as clock times,
        and `end_s` and `lead` if they are known.
    keep
        Whether to store the alarms beside the result, for the review.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("alarms.csv").write_text("time_s,lead\\n1700,V5\\n")
    >>> (alarm,) = explain("holter-demo/results/demo.h5", "alarms.csv", keep=False)
    >>> alarm.verdict.stands
    True
    """
    with open_result(result_path) as result:
        alarms = read_alarm_list(alarms_path, result.recording)
        explanations = explain_alarms(result, alarms)
    if keep:
        keep_alarms(Path(result_path), alarms)
    return explanations


def explain_alarms(result: Result, alarms: Sequence[MonitorAlarm]) -> list[Explanation]:
    """A verdict for each alarm, in their order. An alarm stands unless its cause can be named.

    Parameters
    ----------
    result
        An open result, of any release.
    alarms
        Each with its time in seconds from the recording's start.

    Examples
    --------
    >>> from holter.storage import open_result
    >>> with open_result("holter-demo/results/demo.h5") as result:
    ...     (alarm,) = explain_alarms(result, [MonitorAlarm(1700.0)])
    >>> alarm.verdict.stands
    True
    """
    judge = _Explainer(result)
    return [Explanation(**asdict(alarm), **judge(alarm)._asdict()) for alarm in alarms]


@dataclass(frozen=True)
class _Explainer:
    result: Result

    @cached_property
    def judge(self) -> Judge:
        return make_judge(self.result)

    @cached_property
    def standing(self) -> list[Episode]:
        return [each for each in self.result.episodes if each.verdict.stands]

    def __call__(self, alarm: MonitorAlarm) -> Judgement:
        recording = self.result.recording
        if skipped := self.result.st.skipped:
            return unjudged(f"The ST level was not analysed: {skipped}")
        if not 0 <= alarm.time_s <= recording.duration_s:
            length = duration(recording.duration_s)
            return unjudged(f"The alarm lies outside the recording, which lasts {length}.")
        span = alarm_span(alarm.time_s, alarm.end_s)
        if episode := self._worst_standing(span, alarm.lead):
            return Judgement(episode.verdict, episode.score, episode.reason, episode.facts)
        if alarm.lead is not None and alarm.lead not in recording.leads:
            leads = ", ".join(recording.leads)
            return unjudged(f"The recording has no lead {alarm.lead}, only {leads}.")
        named = next((each for each in self.judge.leads if each.lead == alarm.lead), None)
        if not self.judge.leads or (alarm.lead and not named):
            return unjudged(f"The ST level could not be measured in {alarm.lead or 'any lead'}.")
        return judge_alarm(self.judge, named, span)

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
