"""The ST episodes as the reviewers' decisions leave them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...algorithms.trends import windows_between
from ...core.times import Timed
from ...core.vocabulary import Verdict
from ..result.groups.verdicts import Episode
from ..result.reading import Result
from .decisions import MatchedDecision
from .entries import AddedFinding, Finding

_VERDICTS = {
    Finding.ISCHEMIC: Verdict.POSSIBLE_ISCHEMIA,
    Finding.POSITIONAL: Verdict.POSITIONAL,
    Finding.RATE_RELATED: Verdict.RATE_RELATED,
    Finding.ARTIFACT: Verdict.ARTIFACT,
    Finding.UNSURE: Verdict.UNCERTAIN,
}
_NAMES = {**{each: each.value for each in Finding}, Finding.RATE_RELATED: "rate-related"}


def decided_verdict(automatic: Verdict, decisions: Sequence[MatchedDecision]) -> Verdict:
    """The most urgent of what reviewers said. "Unsure" lowers no verdict, and a decision made
    before the alarm changed can only raise one."""
    verdicts = [_VERDICTS[each.decision.finding] for each in decisions if _counts(each)]
    current = {each.decision.finding for each in decisions if each.status == "current"}
    if not current or Finding.UNSURE in current:
        verdicts.append(automatic)
    return min(verdicts, key=lambda verdict: verdict.urgency)


def decided_episodes(
    episodes: Iterable[Episode], decisions: Iterable[MatchedDecision]
) -> list[Episode]:
    by_event = defaultdict(list)
    for each in decisions:
        by_event[each.event].append(each)
    return [_decided(episode, by_event[episode.event]) for episode in episodes]


def reviewers_episodes(
    result: Result,
    standing: Sequence[Episode],
    decisions: Iterable[MatchedDecision],
    added: Iterable[AddedFinding],
) -> Iterator[Episode]:
    """Ischemia that only reviewers know of: added, or decided on an alarm that is not, or no
    longer, one of ours. Its events are numbered after the result's own."""
    claims: list[tuple[Timed, Sequence[str], float | None]] = [
        (alarm := each.decision.alarm, alarm.leads, alarm.peak_uv)
        for each in decisions
        if each.event is None and each.decision.finding == Finding.ISCHEMIC
    ]
    claims += [(each, [each.lead], None) for each in added]
    number = max((episode.event for episode in result.episodes), default=-1)
    known: list[Timed] = [each for each in standing if each.verdict == Verdict.POSSIBLE_ISCHEMIA]
    for span, leads, peak_uv in claims:
        if not any(e.start_s <= span.start_s and span.end_s <= e.end_s for e in known):
            known.append(span)
            number += 1
            yield _measured(result, span, leads, peak_uv, number)


def _counts(matched: MatchedDecision) -> bool:
    return matched.status == "current" or matched.decision.finding == Finding.ISCHEMIC


def _decided(episode: Episode, decisions: Sequence[MatchedDecision]) -> Episode:
    verdict = decided_verdict(episode.verdict, decisions)
    if verdict == episode.verdict:
        return episode
    said = " and as ".join(sorted({_NAMES[e.decision.finding] for e in decisions if _counts(e)}))
    reason = f"Reviewed as {said}. The analysis said: {episode.reason}"
    return replace(episode, verdict=verdict, reason=reason)


def _measured(
    result: Result, span: Timed, leads: Sequence[str], peak_uv: float | None, event: int
) -> Episode:
    """Its peak is the largest deviation of its leads in that time: NaN if none was measured."""
    names, window_s = result.recording.leads, result.average.window_s
    rows = [names.index(lead) for lead in leads if lead in names] or list(range(len(names)))
    windows = windows_between(span.start_s - window_s / 2, span.end_s + window_s / 2, window_s)
    deviation_uv = result.st.deviation_uv[rows, windows]
    row, peak_s, found_uv = 0, (span.start_s + span.end_s) / 2, np.nan
    if np.isfinite(deviation_uv).any():
        row, column = divmod(int(np.nanargmax(np.abs(deviation_uv))), deviation_uv.shape[1])
        peak_s, found_uv = result.st.time_s[windows][column], deviation_uv[row, column]
    return Episode(
        lead=names[rows[row if peak_uv is None else 0]],
        start_s=span.start_s,
        end_s=span.end_s,
        peak_s=float(np.clip(peak_s, span.start_s, span.end_s)),
        peak_uv=float(found_uv if peak_uv is None else peak_uv),
        verdict=Verdict.POSSIBLE_ISCHEMIA,
        score=1.0,
        reason="A reviewer called it ischemic. The analysis has no such episode.",
        event=event,
    )
