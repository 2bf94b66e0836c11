"""The `verdicts` stage: every ST episode with its verdict, grouped into events."""

from collections.abc import Iterator

import numpy as np

from ...algorithms.st.danger import level_limits, sustained_levels, usual_level
from ...algorithms.st.episodes import PROTOCOLS, Excursion
from ...algorithms.st.posture import Step
from ...algorithms.verdicts import model
from ...algorithms.verdicts.episodes import Judged, judge_episode, number_events, postural_shifts
from ...algorithms.verdicts.evidence import LeadTrends, QrsShapes
from ...algorithms.verdicts.judging import Barrier, Judge
from ...algorithms.verdicts.noise import disturbed_windows
from ...core.forks import in_forks
from ...core.spans import within
from ...core.vocabulary import RhythmKind
from ...settings import Settings
from ...storage.result.groups.st import StEpisode
from ...storage.result.groups.verdicts import Episode, Verdicts
from ...storage.result.reading import Result
from .blocks import threads_for
from .st import turns_s
from .st_findings import wide_spans_s

WIDE_QRS_MS = 120.0
DANGERS = {
    RhythmKind.VF: "ventricular fibrillation or flutter",
    RhythmKind.VENTRICULAR_RUN: "a ventricular run",
    RhythmKind.PAUSE: "a pause",
    "sustained_level": "a sustained ST level",
    "slow_change": "a slow ST change",
    "brief_change": "a brief, large ST change",
}


def run(draft: Result, settings: Settings) -> Verdicts:
    st = draft.st
    if st.skipped:
        return Verdicts(skipped=st.skipped)
    judge, wide_s = make_judge(draft), wide_spans_s(draft)
    leads = {each.lead: each for each in judge.leads}
    protocol, cores = PROTOCOLS[st.protocol], threads_for(settings.run)

    def judged(each: StEpisode) -> tuple[str, Judged]:
        excursion = Excursion(each.start_s, each.end_s, each.peak_s, each.peak_uv)
        # A caution spans only the longest stretch of wide beats, so the width is read here too.
        qrs_ms = np.interp(each.peak_s, st.time_s, st.j_point_ms - st.qrs_onset_ms)
        wide = bool(within(each.peak_s, wide_s) or (len(wide_s) and qrs_ms >= WIDE_QRS_MS))
        return each.lead, judge_episode(judge, leads[each.lead], excursion, wide=wide)

    found = list(in_forks(judged, st.episodes, cores))
    standing = [each.excursion for _, each in found if each.judgement.verdict.stands]
    shifts = in_forks(lambda e: postural_shifts(judge, e, standing, protocol), judge.leads, cores)
    found += [(lead, each) for lead, own in zip(leads, shifts, strict=True) for each in own]
    found.sort(key=lambda pair: pair[1].excursion.start_s)
    events = number_events([each for _, each in found])
    return Verdicts(
        episodes=tuple(
            _episode(lead, each, event, draft.recording.duration_s)
            for (lead, each), event in zip(found, events, strict=True)
        )
    )


def make_judge(result: Result) -> Judge:
    """Gather what a result of any release says of its alarms."""
    disturbed = disturbed_windows(
        result.beats.time_s,
        result.quality.snr_db,
        window_s=result.average.window_s,
        n_windows=len(result.st.time_s),
    )
    return Judge(
        leads=[each for each in _lead_trends(result) if np.isfinite(each.level_uv).any()],
        model=model.fitted("alarm"),
        disturbed=disturbed,
        barriers=list(_barriers(result)),
    )


def _lead_trends(result: Result) -> Iterator[LeadTrends]:
    st, kl, window_s = result.st, result.kl, result.average.window_s
    level_uv = st.level_uv.astype(float)
    axis_uv = st.axis_uv if st.axis_uv.size else np.zeros_like(level_uv)
    usual_uv = usual_level(level_uv - axis_uv, window_s=window_s)
    coefficients_uv = np.concatenate(kl.qrs) if kl.qrs.size else np.empty((0, 0))
    qrs = QrsShapes.of_beats(
        kl.time_s, coefficients_uv.astype(float), window_s=window_s, n_windows=len(st.time_s)
    )
    for row, lead in enumerate(result.recording.leads):
        yield LeadTrends(
            lead=lead,
            window_s=window_s,
            level_uv=level_uv[row],
            reference_uv=st.reference_uv[row].astype(float),
            posture_uv=st.posture_uv[row].astype(float),
            axis_uv=axis_uv[row].astype(float),
            usual_uv=usual_uv[row],
            uncertainty_uv=st.uncertainty_uv[row].astype(float),
            heart_rate_bpm=result.average.heart_rate_bpm.astype(float),
            qrs=qrs,
            steps=[
                Step(each.time_s, each.jump_uv, each.absorbed_uv, each.doubt)
                for each in st.steps
                if each.lead == lead
            ],
            turns_s=np.array(turns_s(result)),
            start_time=result.recording.clock_origin,
        )


def _barriers(result: Result) -> Iterator[Barrier]:
    st = result.st
    for event in result.rhythm.events:
        if event.kind in DANGERS:
            yield Barrier(event.start_s, event.end_s, DANGERS[event.kind])
    for finding in st.findings:
        yield Barrier(finding.start_s, finding.end_s, DANGERS[finding.kind])
    if not st.axis_uv.size:  # the first release had no safety net
        level_uv = st.level_uv.astype(float)
        limits_uv = level_limits(result.recording.leads, np.zeros_like(level_uv))
        for found in sustained_levels(level_uv, limits_uv, window_s=result.average.window_s):
            yield Barrier(found.start_s, found.end_s, DANGERS["sustained_level"])


def _episode(lead: str, judged: Judged, event: int, duration_s: float) -> Episode:
    figures = judged._asdict()
    excursion, judgement = figures.pop("excursion").within(duration_s), figures.pop("judgement")
    return Episode(lead=lead, event=event, **excursion._asdict(), **judgement._asdict(), **figures)
