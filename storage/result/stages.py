"""The stages in order, what each one reads, and the fingerprints that tell when one is stale."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:  # reading a result must not wait for the settings tree to be built
    from ...settings import Settings

Material = Literal["source", "signals", "tables"]


class Stage(NamedTuple):
    """Raise `version` when a change alters the stage's output: stored results then go stale."""

    version: int
    inputs: tuple[str, ...]
    reads: Material
    """The bulkiest thing that it needs: the recording, a stored full-rate signal, or neither."""
    log_line: str
    """What its task logs, from the fields of its group. A table gives its number of rows."""


STAGES = {
    "read": Stage(2, (), "source", "{format}: {leads} leads, {n_samples} samples at {fs_hz:g} Hz."),
    "motion": Stage(1, ("read",), "source", "Accelerometer turns: {turns}."),
    "beats": Stage(2, ("read",), "source", "Beats: {time_s}. Unusable stretches: {unusable}."),
    "baseline": Stage(1, ("beats",), "source", "Baseline knots: {knot_s}."),
    "rhythm": Stage(1, ("baseline",), "signals", "Rhythm events: {events}."),
    "hrv": Stage(2, ("rhythm",), "tables", "SDNN {sdnn_ms:.0f} ms, RMSSD {rmssd_ms:.0f} ms."),
    "vcg": Stage(1, ("baseline",), "signals", "Method: {method}."),
    "quality": Stage(1, ("vcg",), "signals", "Leads rated for noise: {snr_db}."),
    "kl": Stage(2, ("quality", "rhythm"), "signals", "Beat shapes: {time_s}."),
    "position": Stage(2, ("kl", "motion"), "signals", "Candidate changes: {candidates}."),
    "denoise": Stage(1, ("baseline",), "signals", "Filter: {method}."),
    "average": Stage(2, ("denoise", "rhythm"), "signals", "Averaged beats: {time_s}."),
    "intervals": Stage(1, ("average",), "tables", "Median QT {median_qt_ms:.0f} ms."),
    "st": Stage(2, ("average", "position"), "tables", "Episodes {episodes}, findings {findings}."),
    "verdicts": Stage(2, ("position", "st"), "tables", "Episodes judged: {episodes}."),
    "summary": Stage(2, ("verdicts", "hrv", "intervals"), "tables", "Hours summed up: {hours}."),
}


class Stamp(NamedTuple):
    """What a stage's output was made from. Each field is an attribute of the stage's group."""

    settings: str
    algorithm_version: int
    inputs_fingerprint: str
    fingerprint: str


def stamps(source_fingerprint: str, settings: "Settings") -> dict[str, Stamp]:
    """The stamp that each stage bears when it is up to date for this source and these settings."""
    tree = settings.model_dump(mode="json")
    made: dict[str, Stamp] = {}
    for name, stage in STAGES.items():
        own = json.dumps(tree.get(name, {}), sort_keys=True)
        inputs = "+".join(made[each].fingerprint for each in stage.inputs) or source_fingerprint
        digest = hashlib.sha256(f"{name}|{stage.version}|{own}|{inputs}".encode()).hexdigest()
        made[name] = Stamp(own, stage.version, inputs, digest[:16])
    return made


@lru_cache(maxsize=256)
def recipe(settings: "Settings") -> str:
    """A fingerprint of all that decides a result's content, apart from its source."""
    last = stamps("", settings)["summary"].fingerprint
    return last if settings.run.keep_signals else f"{last} without signals"


def stale_stages(
    stored: Mapping[str, str],
    wanted: Mapping[str, Stamp],
    *,
    forced: str | None = None,
    has_signals: bool = True,
    keep_signals: bool = True,
) -> tuple[str, ...]:
    """The stages to run, in order, on a result whose stages bear the `stored` fingerprints."""
    changed = {name for name in STAGES if stored.get(name) != wanted[name].fingerprint}
    stale = with_dependants(changed | {forced} if forced else changed)
    needs_signals = keep_signals or reads(stale, "signals")
    return with_dependants({*stale, "baseline"}) if needs_signals and not has_signals else stale


def reads(stages: Iterable[str], material: Material) -> bool:
    return any(STAGES[name].reads == material for name in stages)


def with_dependants(names: set[str]) -> tuple[str, ...]:
    found: list[str] = []
    for name, stage in STAGES.items():
        if name in names or any(each in found for each in stage.inputs):
            found.append(name)
    return tuple(found)
