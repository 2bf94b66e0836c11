"""The recording in figures, as a whole, by lead and by hour."""

import numpy as np

from ...algorithms.burden import EpisodeCover, episode_cover
from ...algorithms.hrv import time_domain
from ...core.vocabulary import BeatLabel
from ..result.groups.summary import Hour, LeadSummary, Summary
from ..result.reading import Result
from ..reviews.alarms import episodes_by_event, event_alarm


def summarise(result: Result) -> Summary:
    beats, recording, hrv = result.beats, result.recording, result.hrv
    breaks_s = np.array([span.start_s for span in beats.unusable])
    rr = time_domain.intervals(beats.time_s, beats.label != BeatLabel.NOISY, breaks_s)
    alarms = [event_alarm(episodes) for episodes in episodes_by_event(result.episodes).values()]
    onsets_s = [alarm.start_s for alarm in alarms if alarm.verdict.stands]
    cover = _standing_cover(result)

    hours = []
    for number, span_s in enumerate(time_domain.hours(recording.duration_s)):
        start_s, end_s = span_s
        labels = beats.label[slice(*np.searchsorted(beats.time_s, span_s))]
        burden = cover.burden(windows=slice(*np.searchsorted(result.st.time_s, span_s)))
        hours.append(
            Hour(
                start_s=start_s,
                end_s=end_s,
                analysable_s=burden.analysable_s,
                beats=len(labels),
                ventricular=int(np.sum(labels == BeatLabel.VENTRICULAR)),
                premature=int(np.sum(labels == BeatLabel.PREMATURE)),
                **time_domain.heart_rate(rr.within(*span_s))._asdict(),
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
    deepest = max(standing, key=lambda episode: abs(episode.peak_uv), default=None)
    return Summary(
        analysable_s=burden.analysable_s,
        beats=len(beats.label),
        ventricular=int(np.sum(beats.label == BeatLabel.VENTRICULAR)),
        premature=int(np.sum(beats.label == BeatLabel.PREMATURE)),
        noisy=int(np.sum(beats.label == BeatLabel.NOISY)),
        **time_domain.heart_rate(rr)._asdict(),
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
