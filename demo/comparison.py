"""A simulation's script beside the findings, in words."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ..core.times import clock, duration
from ..simulation import Ischemia, Simulation, Turn, truth
from ..storage import Result
from ..storage.derived.concerns import DANGER, NAMES, describe_event
from ..storage.result.groups.position import PositionChange
from ..storage.result.groups.rhythm import RhythmEvent
from ..storage.reviews.alarms import Alarm, episodes_by_event, event_alarm

# A turn is found if a position change lies this near, as Mincholé et al. score it.
_MATCH_S = 15.0
_NOTHING = "nothing"


class Comparison(NamedTuple):
    time_s: float
    truth: str
    found: str
    agrees: bool


def compare(simulation: Simulation, result: Result) -> list[Comparison]:
    """A row for each scripted event, and one for each finding that matches none, in time order."""
    scene = simulation.scene
    changes = list(result.position.changes)
    alarms = [event_alarm(each) for each in episodes_by_event(result.episodes).values()]
    rows = [row for turn in scene.turns for row in _turn(turn, changes, alarms)]
    rows += [_ischemia(episode, alarms) for episode in scene.ischemia]
    events = [each for each in result.rhythm.events if each.kind in DANGER]
    rows += [_arrhythmia(each, events) for each in truth(simulation)["rhythm_events"]]
    rows += [Comparison(each.start_s, _NOTHING, _event_text(each), False) for each in events]
    for fidget in scene.fidgets:
        change = _take_change(changes, fidget.time_s)
        rows.append(Comparison(fidget.time_s, "noise, no turn", _change_text(change), not change))
    rows += [Comparison(each.time_s, _NOTHING, _change_text(each), False) for each in changes]
    rows += [
        Comparison(each.start_s, _NOTHING, _alarm_text(each), not each.verdict.stands)
        for each in alarms
    ]
    return sorted(rows, key=lambda row: row.time_s)


def _turn(turn: Turn, changes: list[PositionChange], alarms: list[Alarm]) -> Iterator[Comparison]:
    change = _take_change(changes, turn.time_s)
    script = f"turn of {abs(turn.rotation_deg):.0f}°"
    yield Comparison(turn.time_s, script, _change_text(change), change is not None)
    near = [each for each in alarms if abs(each.start_s - turn.time_s) < 2 * _MATCH_S]
    if turn.st_step_uv and near:
        alarms.remove(near[0])
        script = f"postural ST shift in {turn.lead}"
        yield Comparison(turn.time_s, script, _alarm_text(near[0]), not near[0].verdict.stands)


def _ischemia(episode: Ischemia, alarms: list[Alarm]) -> Comparison:
    script = f"ischemia, {episode.peak_uv:.0f} µV in {episode.lead}"
    during = [a for a in alarms if a.start_s < episode.end_s and a.end_s > episode.start_s]
    if not during:
        return Comparison(episode.start_s, script, _NOTHING, False)
    alarm = min(during, key=lambda each: each.verdict.urgency)
    alarms.remove(alarm)
    return Comparison(episode.start_s, script, _alarm_text(alarm), alarm.verdict.stands)


def _arrhythmia(scripted: dict[str, Any], events: list[RhythmEvent]) -> Comparison:
    kind, start_s, end_s = scripted["kind"], scripted["start_s"], scripted["end_s"]
    size = f"{scripted['beats']} beats" if kind == "ventricular_run" else duration(end_s - start_s)
    script = f"{NAMES[kind].lower()}, {size}"
    for event in events:
        shared_s = min(event.end_s, end_s) - max(event.start_s, start_s)
        if event.kind == kind and shared_s > max(end_s - start_s, event.end_s - event.start_s) / 2:
            events.remove(event)
            return Comparison(start_s, script, _event_text(event), True)
    return Comparison(start_s, script, _NOTHING, False)


def _take_change(changes: list[PositionChange], time_s: float) -> PositionChange | None:
    """Remove the change at this time from the list, so that it is matched only once."""
    near = next((each for each in changes if abs(each.time_s - time_s) <= _MATCH_S), None)
    if near:
        changes.remove(near)
    return near


def _change_text(change: PositionChange | None) -> str:
    return f"turn of {change.rotation_deg:.0f}° at {clock(change.time_s)}" if change else _NOTHING


def _event_text(event: RhythmEvent) -> str:
    return f"{event.kind}, {describe_event(event)}"


def _alarm_text(alarm: Alarm) -> str:
    return f"{alarm.verdict}, {alarm.peak_uv:.0f} µV in {alarm.leads[0]}"
