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
    reads: Material = "tables"
    """The bulkiest thing that it needs: the recording, a stored full-rate signal, or neither."""


STAGES = {
    "read": Stage(2, (), "source"),
    "motion": Stage(1, ("read",), "source"),
    "beats": Stage(2, ("read",), "source"),
    "baseline": Stage(1, ("beats",), "source"),
    "rhythm": Stage(1, ("baseline",), "signals"),
    "hrv": Stage(2, ("rhythm",)),
    "vcg": Stage(1, ("baseline",), "signals"),
    "quality": Stage(1, ("vcg",), "signals"),
    "kl": Stage(2, ("quality", "rhythm"), "signals"),
    "position": Stage(2, ("kl", "motion"), "signals"),
    "denoise": Stage(1, ("baseline",), "signals"),
    "average": Stage(2, ("denoise", "rhythm"), "signals"),
    "intervals": Stage(1, ("average",)),
    "st": Stage(2, ("average", "position")),
    "verdicts": Stage(2, ("position", "st")),
    "summary": Stage(2, ("verdicts", "hrv", "intervals")),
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
    stale = _with_dependants(changed | {forced} if forced else changed)
    needs_signals = keep_signals or reads(stale, "signals")
    return _with_dependants({*stale, "baseline"}) if needs_signals and not has_signals else stale


def reads(stages: Iterable[str], material: Material) -> bool:
    return any(STAGES[name].reads == material for name in stages)


def _with_dependants(names: set[str]) -> tuple[str, ...]:
    found: list[str] = []
    for name, stage in STAGES.items():
        if name in names or any(each in found for each in stage.inputs):
            found.append(name)
    return tuple(found)
