"""The `verdicts` stage: every ST episode with its verdict, grouped into events."""

from ...algorithms.st.doubts import Doubt
from ...algorithms.st.episodes import PROTOCOLS, Excursion
from ...algorithms.st.posture import Step
from ...algorithms.verdicts.evidence import Finding, LeadTrends
from ...algorithms.verdicts.rules import judge_episode, number_events
from ...algorithms.verdicts.shifts import postural_shifts
from ...settings import Settings
from ...storage.result.draft import Draft
from ...storage.result.groups.verdicts import Episode, Verdicts
from ...storage.result.reading import Result


def run(draft: Draft, settings: Settings) -> Verdicts:
    st = draft.st
    if st.skipped:
        return Verdicts(skipped=st.skipped)
    leads = lead_trends(draft)
    found = []
    for each in st.episodes:
        excursion = Excursion(each.start_s, each.end_s, each.peak_s, each.peak_uv)
        found.append((each.lead, judge_episode(leads[each.lead], excursion)))
    standing = [each.excursion for _, each in found if each.judgement.verdict.stands]
    for lead, trends in leads.items():
        found += [
            (lead, each) for each in postural_shifts(trends, standing, PROTOCOLS[st.protocol])
        ]
    found.sort(key=lambda pair: pair[1].excursion.start_s)
    events = number_events([finding for _, finding in found])
    return Verdicts(
        episodes=tuple(
            _episode(lead, finding, event, draft.recording.duration_s)
            for (lead, finding), event in zip(found, events, strict=True)
        )
    )


def lead_trends(result: Result) -> dict[str, LeadTrends]:
    """The stored ST trends, lead by lead, as the rules take them."""
    st, recording = result.st, result.recording
    heart_rate_bpm = result.average.heart_rate_bpm.astype(float)
    return {
        lead: LeadTrends(
            lead=lead,
            window_s=result.average.window_s,
            level_uv=st.level_uv[row].astype(float),
            reference_uv=st.reference_uv[row].astype(float),
            posture_uv=st.posture_uv[row].astype(float),
            uncertainty_uv=st.uncertainty_uv[row].astype(float),
            heart_rate_bpm=heart_rate_bpm,
            steps=[
                Step(each.time_s, each.jump_uv, each.absorbed_uv, Doubt(each.doubt))
                for each in st.steps
                if each.lead == lead
            ],
            start_time=recording.clock_origin,
        )
        for row, lead in enumerate(recording.leads)
    }


def _episode(lead: str, finding: Finding, event: int, duration_s: float) -> Episode:
    figures = finding._asdict()
    excursion, judgement = figures.pop("excursion").within(duration_s), figures.pop("judgement")
    return Episode(lead=lead, event=event, **excursion._asdict(), **judgement._asdict(), **figures)
