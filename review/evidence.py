"""The waveforms that an alarm is judged on: averaged beats, VCG loops and ECG strips."""

from typing import NamedTuple

import numpy as np

from ..algorithms.trends import median
from ..algorithms.verdicts.monitor import alarm_span
from ..core.arrays import FloatArray, IntArray
from ..core.errors import HolterError, ResultError
from ..core.vocabulary import Verdict
from ..storage.result.reading import Result
from ..storage.reviews.alarms import Event
from . import wording
from .cases import Case
from .reduction import Trace, extremes
from .trends import shift_uv

STRIP_S = 10.0
LONG_STRIP_S = 20.0
"""Fills a wide screen at 25 mm/s."""
STRIP_BINS_PER_S = 250
"""Leaves every sample in up to 500 Hz."""

CLEARANCE_S = 30.0
"""The reference beat keeps this far from the alarm, clear of its onset and of a turn's noise."""
FINDING_CLEARANCE_S = 300.0
SEARCH_S = 1800.0
NEIGHBOURS = 2
COST_UV_PER_S = 0.1
"""A reference one minute further off must be 6 µV nearer to no deviation to be preferred."""


class Moment(NamedTuple):
    """One side of the comparison."""

    label: str
    time_s: float
    window: int | None
    """The averaged beat; None where the lead has no ST level then."""


class Beat(NamedTuple):
    time_ms: FloatArray
    leads_uv: FloatArray
    """(leads, samples), each less its PQ level."""
    points_ms: dict[str, float]
    levels_uv: list[float]
    """Each lead's ST level."""
    loop_uv: FloatArray | None
    """(3, samples): X, Y and Z."""
    qt_points_ms: dict[str, float]
    """Empty where the QT was not measured."""


class Strip(NamedTuple):
    """Times count from the strip's start, and the median is at 0."""

    start_s: float
    raw: Trace
    cleaned: Trace


class Side(NamedTuple):
    label: str
    time_s: float
    time: str
    heart_rate: str
    beat: Beat | None
    strip: Strip | None
    problem: str
    """Why the strip could not be read."""


def find_lead(result: Result, name: str) -> int:
    if name not in result.recording.leads:
        raise HolterError(f"{result.id} has no lead {name}.")
    return result.recording.leads.index(name)


def own_lead(result: Result, case: Case) -> int:
    """The alarm's first lead, or where a monitor named none the one that deviates most."""
    for name in case.alarm.leads:
        if name in result.recording.leads:
            return find_lead(result, name)
    windows = _windows_in(result, case)
    leads = range(len(result.recording.leads))
    return max(leads, key=lambda lead: _size_uv(result, case, lead)[windows].max(initial=-1))


def compare(result: Result, case: Case, lead: int, at_s: float | None = None) -> tuple[Side, Side]:
    """The reference, and the alarm at its peak or at the time that the reviewer chose.

    The times come from the alarm's own lead, so that they stay put as the reviewer changes lead.
    """
    own = own_lead(result, case)
    return (
        _side(result, _reference(result, case, own), lead),
        _side(result, _peak(result, case, own) if at_s is None else _chosen(result, at_s), lead),
    )


def compare_finding(
    result: Result, event: Event, peak_s: float, lead: int, at_s: float | None
) -> tuple[Side, Side]:
    """An ST finding or a long QTc at its peak, and the nearest beat well outside it, if any.

    These are found without the tracked reference, so it has no say in the choice.
    """
    time_s = result.st.time_s
    measured = np.flatnonzero(np.isfinite(result.st.level_uv).any(axis=0))
    before = measured[time_s[measured] <= event.start_s - FINDING_CLEARANCE_S][-1:]
    after = measured[time_s[measured] >= event.end_s + FINDING_CLEARANCE_S][:1]
    choices = [("Before", before), ("After", after), ("At the start", measured[:1])]
    moments = [Moment(label, float(time_s[w]), int(w)) for label, each in choices for w in each]
    during = _chosen(result, peak_s)._replace(label="During")
    return (
        _side(result, moments[0] if moments else Moment("Before", 0.0, None), lead),
        _side(result, during if at_s is None else _chosen(result, at_s), lead),
    )


def beats_of(result: Result, case: Case) -> list[Beat | None]:
    """The two averaged beats of `compare`, without its strips."""
    lead = own_lead(result, case)
    moments = _reference(result, case, lead), _peak(result, case, lead)
    return [None if each.window is None else _beat(result, each.window) for each in moments]


def strip_at(result: Result, time_s: float, lead: int, length_s: float = STRIP_S) -> Strip | None:
    """The ECG about a time; None where the result holds no signal then."""
    recording = result.recording
    if not (result.has_signals and 0 <= time_s <= recording.duration_s):
        return None
    length = min(round(length_s * recording.fs_hz), recording.n_samples)
    start = min(max(round(time_s * recording.fs_hz) - length // 2, 0), recording.n_samples - length)
    offset_s = np.arange(length) / recording.fs_hz

    def centred(samples: np.ndarray) -> Trace:
        bins = round(length_s * STRIP_BINS_PER_S)
        return extremes(offset_s, samples - median(samples), 0, length_s, bins)

    return Strip(
        start / recording.fs_hz,
        centred(result.raw(start, start + length)[lead]),
        centred(result.denoised_signal.read(start, start + length)[lead]),
    )


def _span_s(case: Case) -> tuple[float, float]:
    """For a monitor's alarm, the time that its verdict was drawn from."""
    alarm = case.alarm
    span = alarm if case.episodes else alarm_span(alarm.start_s, alarm.end_s)
    return span.start_s, span.end_s


def _windows_in(result: Result, case: Case) -> IntArray:
    """The windows that the alarm touches."""
    start_s, end_s = _span_s(case)
    time_s, reach_s = result.st.time_s, result.average.window_s / 2
    return np.flatnonzero((time_s >= start_s - reach_s) & (time_s <= end_s + reach_s))


def _trend_uv(result: Result, case: Case, lead: int) -> FloatArray:
    """The trend that an alarm shows in. What explains one has been taken out of the deviation."""
    stands = case.alarm.verdict.stands
    return result.st.deviation_uv[lead].astype(np.float64) if stands else shift_uv(result, lead)


def _size_uv(result: Result, case: Case, lead: int) -> FloatArray:
    """The absolute value of `_trend_uv`, and -1 where it is not measured."""
    return np.nan_to_num(np.abs(_trend_uv(result, case, lead)), nan=-1)


def _peak(result: Result, case: Case, lead: int) -> Moment:
    st = result.st
    windows = _windows_in(result, case)
    windows = windows[np.isfinite(st.deviation_uv[lead, windows])]
    if not len(windows) or _raised_by_noise(result, case, lead):
        return _chosen(result, case.alarm.start_s)._replace(label="During")
    if case.episodes:
        window = windows[np.abs(st.time_s[windows] - case.episodes[0].peak_s).argmin()]
    else:
        window = windows[_size_uv(result, case, lead)[windows].argmax()]
    return Moment("During", float(st.time_s[window]), int(window))


def _raised_by_noise(result: Result, case: Case, lead: int) -> bool:
    """If so, a monitor's alarm is judged on its own moment, not on a clean beat near it."""
    unmeasured = np.isnan(np.interp(case.alarm.start_s, result.st.time_s, result.st.level_uv[lead]))
    doubtful = case.alarm.verdict == Verdict.UNCERTAIN and bool(unmeasured)
    return not case.episodes and (doubtful or case.alarm.verdict == Verdict.ARTIFACT)


def _chosen(result: Result, time_s: float) -> Moment:
    window, st = int(time_s // result.average.window_s), result.st
    if not 0 <= window < len(st.time_s) or np.isnan(st.level_uv[:, window]).all():
        return Moment("Chosen", time_s, None)
    return Moment("Chosen", float(st.time_s[window]), window)


def _reference(result: Result, case: Case, lead: int) -> Moment:
    """A quiet window without deviation shortly before the alarm, or failing that after it.

    It is in the patient's earlier posture: before the alarm, and before any turn that caused it.
    """
    st, (start_s, end_s) = result.st, _span_s(case)
    start_s = min([start_s, *(e.turn_s for e in case.episodes if start_s - e.turn_s <= SEARCH_S)])
    if case.episodes:
        posture_uv = np.nan_to_num(st.posture_uv[lead])
        former_uv = np.interp(start_s - CLEARANCE_S, st.time_s, posture_uv)
        size_uv = np.abs(st.deviation_uv[lead]) + np.abs(posture_uv - former_uv)
    else:
        size_uv = np.abs(_trend_uv(result, case, lead))
    # The foot of a ramp passes through zero too, so a window is judged with its neighbours.
    nearby_uv = np.fmax.reduce([np.roll(size_uv, by) for by in range(-NEIGHBOURS, NEIGHBOURS + 1)])
    cost_uv = nearby_uv + np.nan_to_num(st.uncertainty_uv[lead])
    sides = {"Before": start_s - st.time_s, "After": st.time_s - end_s}
    for label, distance_s in sides.items():
        near = (distance_s >= CLEARANCE_S) & (distance_s <= SEARCH_S)
        if len(windows := np.flatnonzero(near & np.isfinite(size_uv))):
            window = windows[(cost_uv + COST_UV_PER_S * distance_s)[windows].argmin()]
            return Moment(label, float(st.time_s[window]), int(window))
    return Moment("Before", max(start_s - 2 * CLEARANCE_S, 0.0), None)


def _side(result: Result, moment: Moment, lead: int) -> Side:
    window = moment.window
    rate_bpm = None if window is None else float(result.average.heart_rate_bpm[window])
    try:
        strip, problem = strip_at(result, moment.time_s, lead), ""
    except ResultError as error:  # the rest of the evidence may still settle the alarm
        strip, problem = None, str(error)
    return Side(
        moment.label,
        moment.time_s,
        wording.moment(moment.time_s, result.recording),
        wording.number(rate_bpm, "bpm"),
        None if window is None else _beat(result, window),
        strip,
        problem,
    )


def _beat(result: Result, window: int) -> Beat:
    st = result.st
    leads_uv = result.averaged_beats.read(window, window + 1)[0].astype(np.float64)
    samples = np.arange(leads_uv.shape[1]) - result.average.fiducial_index
    time_ms = samples * (1000 / result.recording.fs_hz)
    points = {"PQ": st.pq_point_ms, "J": st.j_point_ms, "ST": st.st_point_ms}
    points_ms = {name: float(each[window]) for name, each in points.items()}
    leads_uv -= np.array([[np.interp(points_ms["PQ"], time_ms, each)] for each in leads_uv])
    next_pq_ms = points_ms["PQ"] + 60_000 / result.average.heart_rate_bpm[window]
    own = (time_ms >= points_ms["PQ"]) & ~(time_ms > next_pq_ms)  # no rate, no limit
    levels_uv = st.level_uv[:, window].tolist()
    loop_uv = _loop(result, leads_uv[:, own])
    return Beat(time_ms, leads_uv, points_ms, levels_uv, loop_uv, _qt_points(result, window))


def _qt_points(result: Result, window: int) -> dict[str, float]:
    intervals = result.intervals
    if window >= len(intervals.qt_ms) or np.isnan(intervals.qt_ms[window]):
        return {}
    end_ms = float(intervals.t_end_ms[window])
    return {"Q": end_ms - float(intervals.qt_ms[window]), "T end": end_ms}


def _loop(result: Result, leads_uv: FloatArray) -> FloatArray | None:
    if not result.vcg.orthogonal:
        return None
    used = result.vcg.matrix.any(axis=0)
    loop_uv = result.vcg.matrix[:, used] @ leads_uv[used]
    return loop_uv if np.isfinite(loop_uv).any() else None
