"""Results whose episodes are scripted, so that these tests don't depend on the verdict rules."""

import shutil
from dataclasses import replace
from pathlib import Path

from holter.core import Verdict
from holter.core.vocabulary import STANDARD_LEADS, RhythmKind
from holter.storage import open_result
from holter.storage.derived.summary import summarise
from holter.storage.index.catalogue import Catalogue
from holter.storage.index.entries import Entry, State
from holter.storage.index.folder import OutputFolder
from holter.storage.result.draft import Draft
from holter.storage.result.groups.read import Read
from holter.storage.result.groups.rhythm import RhythmEvent
from holter.storage.result.groups.st import StFinding
from holter.storage.result.groups.verdicts import Episode, Verdicts
from holter.storage.result.stages import Stamp
from holter.storage.reviews.alarms import episodes_by_event, event_alarm
from holter.storage.reviews.decisions import decide, decisions_for

MARKUP = '<img src="x"> & </style>"{{ 1 }}" pair'
MARKUP_LEADS = ("<b>$I$</b>", *STANDARD_LEADS[1:])


def episode(event, start_s, end_s, verdict=Verdict.POSSIBLE_ISCHEMIA, lead="V5", peak_uv=-250.0):
    return Episode(
        lead=lead,
        start_s=start_s,
        end_s=end_s,
        peak_s=(start_s + end_s) / 2,
        peak_uv=peak_uv,
        verdict=verdict,
        score=0.5,
        reason=f"The reason for event {event}.",
        event=event,
    )


def rhythm(*events):
    """The `groups` of a result with these events: each a kind, a start, an end and if urgent."""
    rows = [
        RhythmEvent(kind=RhythmKind(kind), start_s=start_s, end_s=end_s, urgent=bool(urgent))
        for kind, start_s, end_s, *urgent in events
    ]
    return {"rhythm": {"events": tuple(rows)}}


def sustained_level(start_s, end_s, peak_uv=320.0):
    found = StFinding(
        kind="sustained_level",
        lead="V2",
        start_s=start_s,
        end_s=end_s,
        peak_s=(start_s + end_s) / 2,
        peak_uv=peak_uv,
        reason="The reason for the finding.",
    )
    return {"st": {"findings": (found,)}}


# The first and second are what happens in tests.recordings.EVENTFUL.
EPISODES = (
    episode(0, 300, 560, Verdict.POSITIONAL, peak_uv=-180.0),
    episode(1, 900, 1180),
    episode(1, 920, 1160, Verdict.UNCERTAIN, lead="V4", peak_uv=-270.0),
    episode(2, 1320, 1400, Verdict.UNCERTAIN, lead="II", peak_uv=110.0),
)


def scripted(source, path, episodes=EPISODES, *, patient="", groups=None, samples="", **recording):
    """Put a copy of a result at `path`, as reprocessing would, with other episodes and facts.

    `groups` gives other fields to other groups, as in {"rhythm": {"events": (...)}}.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    copy = shutil.copy(source, path.with_suffix(".draft"))
    with Draft.open(copy) as draft:
        read = replace(draft.recording, **recording)
        draft.discard("read")
        draft.write(read)
        draft.set_attributes(id=path.stem, patient=patient, samples=samples)
        _write_episodes(draft, episodes)
        for stage, changes in (groups or {}).items():
            _rewrite(draft, replace(getattr(draft, stage), **changes), changes)
    with Draft.open(copy) as draft:
        _rewrite(draft, summarise(draft))
    return copy.replace(path)


def bare_result(path, episodes, n_samples=900_000):
    """A result that holds nothing but a length and episodes."""
    with Draft.create(path, name=path.stem, source=Path("none"), source_fingerprint="") as draft:
        draft.write(
            Read(format="wfdb", fs_hz=250, n_samples=n_samples, leads=("V5",), calibrated=True)
        )
        _write_episodes(draft, episodes)
    return path


def fail(folder, name, error):
    """Note a recording as failed, as a run does."""
    output = OutputFolder(folder)
    output.prepare()
    Catalogue(output).repair()
    Catalogue(output).put([Entry(folder / f"{name}.h5", state=State.FAILED, error=error)])


def decide_on(path, event, finding, reviewer="first", note=""):
    with open_result(path) as result:
        alarm = event_alarm(episodes_by_event(result.episodes)[event])
        earlier = [each.decision for each in decisions_for(result) if each.event == event]
        return decide(result, alarm, finding, reviewer=reviewer, note=note, earlier=earlier)


def _rewrite(draft, group, changes=None):
    stamp = Stamp(*(draft.stage_attributes(name)[group.stage] for name in Stamp._fields))
    draft.discard(group.stage)
    draft.write(group)
    draft.stamp(group.stage, stamp._replace(fingerprint=repr(changes)) if changes else stamp)


def _write_episodes(draft, episodes):
    draft.discard("verdicts")
    draft.write(Verdicts(episodes=tuple(episodes)))
    draft.stamp("verdicts", Stamp("{}", 1, "", f"{hash(tuple(episodes)) % 2**64:016x}"))
