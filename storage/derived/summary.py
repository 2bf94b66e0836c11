"""The recording in figures, as a whole, by lead and by hour."""

from collections import defaultdict
from typing import Any

import numpy as np

from ...algorithms.burden import EpisodeCover, episode_cover
from ...algorithms.hrv import time_domain
from ...core.millimetres import size_uv
from ...core.vocabulary import BeatClass, RhythmKind
from ..result.groups.rhythm import Rhythm
from ..result.groups.summary import Hour, LeadSummary, Summary
from ..result.reading import Result
from ..reviews.alarms import episodes_by_event, event_alarm

_CLASS_OF_LABEL = np.array([BeatClass.N, BeatClass.V, BeatClass.S, BeatClass.Q])


def summarise(result: Result) -> Summary:
    beats, recording, hrv = result.beats, result.recording, result.hrv
    rhythm = result.rhythm
    # With no rhythm, a result of the first release still has its beats' labels and its own rates.
    classes = _CLASS_OF_LABEL[beats.label] if rhythm.skipped else rhythm.beat_class
    earlier = result.stored_summary if rhythm.skipped else None
    rated, rated_hours = (earlier, earlier.hours) if earlier else (rhythm, rhythm.hours)
    alarms = [event_alarm(episodes) for episodes in episodes_by_event(result.episodes).values()]
    onsets_s = [alarm.start_s for alarm in alarms if alarm.verdict.stands]
    cover = _standing_cover(result)

    hours = []
    for number, span_s in enumerate(time_domain.hours(recording.duration_s)):
        start_s, end_s = span_s
        own = classes[slice(*np.searchsorted(beats.time_s, span_s))]
        burden = cover.burden(windows=slice(*np.searchsorted(result.st.time_s, span_s)))
        hours.append(
            Hour(
                start_s=start_s,
                end_s=end_s,
                analysable_s=burden.analysable_s,
                beats=len(own),
                ventricular=int(np.sum(own == BeatClass.V)),
                premature=int(np.sum(own == BeatClass.S)),
                **_rates(rated_hours[number] if rated_hours else None),
                sdnn_ms=hrv.hourly_sdnn_ms[number],
                rmssd_ms=hrv.hourly_rmssd_ms[number],
                position_changes=sum(
                    start_s <= change.time_s < end_s for change in result.position.changes
                ),
                alarms_standing=sum(start_s <= onset_s < end_s for onset_s in onsets_s),
                burden_min=burden.minutes,
                deepest_uv=burden.deepest_uv,
            )
        )

    burden = cover.burden()
    standing = [episode for episode in result.episodes if episode.verdict.stands]
    deepest = max(standing, key=lambda episode: size_uv(episode.peak_uv), default=None)
    return Summary(
        analysable_s=burden.analysable_s,
        beats=len(beats.label),
        ventricular=int(np.sum(classes == BeatClass.V)),
        premature=int(np.sum(classes == BeatClass.S)),
        noisy=int(np.sum(classes == BeatClass.Q)),
        **_rates(rated),
        **({} if rhythm.skipped else _rhythm_counts(rhythm)),
        st_findings=None if earlier and earlier.st_findings is None else len(result.st.findings),
        sdnn_ms=hrv.sdnn_ms,
        sdann_ms=hrv.sdann_ms,
        rmssd_ms=hrv.rmssd_ms,
        pnn50_percent=hrv.pnn50_percent,
        position_changes=len(result.position.changes),
        alarms_standing=len(onsets_s),
        alarms_explained=len(alarms) - len(onsets_s),
        burden_min=burden.minutes,
        burden_uv_min=burden.uv_minutes,
        deepest_uv=deepest.peak_uv if deepest else burden.deepest_uv,
        deepest_lead=deepest.lead if deepest else "",
        deepest_s=deepest.peak_s if deepest else np.nan,
        leads=tuple(_lead_summary(cover, row, lead) for row, lead in enumerate(recording.leads)),
        hours=tuple(hours),
    )


def _rates(source: object) -> dict[str, Any]:
    return {name: getattr(source, name, np.nan) for name in ("mean_bpm", "min_bpm", "max_bpm")}


def _rhythm_counts(rhythm: Rhythm) -> dict[str, Any]:
    events = defaultdict(list)
    for event in rhythm.events:
        events[event.kind].append(event)
    runs, pauses = events[RhythmKind.VENTRICULAR_RUN], events[RhythmKind.PAUSE]
    return {
        "fusion": rhythm.count(BeatClass.F),
        "paced": rhythm.count(BeatClass.P),
        "couplets": len(events[RhythmKind.COUPLET]),
        "ventricular_runs": len(runs),
        "longest_run_beats": max((each.beats for each in runs), default=0),
        "fastest_run_bpm": float(np.fmax.reduce([np.nan, *(each.rate_bpm for each in runs)])),
        "supraventricular_runs": len(events[RhythmKind.SUPRAVENTRICULAR_RUN]),
        "pauses": len(pauses),
        "longest_pause_s": max((each.end_s - each.start_s for each in pauses), default=np.nan),
        "vf_s": float(np.diff(rhythm.spans_s(RhythmKind.VF)).sum()),
    }


def _standing_cover(result: Result) -> EpisodeCover:
    recording, deviation_uv = result.recording, result.st.deviation_uv
    edges_s = np.arange(deviation_uv.shape[1] + 1) * result.average.window_s
    standing = [
        (recording.leads.index(episode.lead), episode.start_s, episode.end_s)
        for episode in result.episodes
        if episode.verdict.stands
    ]
    return episode_cover(np.minimum(edges_s, recording.duration_s), deviation_uv, standing)


def _lead_summary(cover: EpisodeCover, row: int, lead: str) -> LeadSummary:
    burden = cover.burden(leads=slice(row, row + 1))
    return LeadSummary(
        lead=lead,
        analysable_s=burden.analysable_s,
        burden_min=burden.minutes,
        burden_uv_min=burden.uv_minutes,
        deepest_uv=burden.deepest_uv,
    )
