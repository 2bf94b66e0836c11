"""The stages in order, what each one reads, and the fingerprints that tell when one is stale."""

import hashlib
import json
from typing import NamedTuple

from ..settings import Settings


class Stage(NamedTuple):
    """Raise `version` when a change alters the stage's output: stored results then go stale."""

    version: int
    inputs: tuple[str, ...]


STAGES = {
    "read": Stage(1, ()),
    "beats": Stage(1, ("read",)),
    "baseline": Stage(1, ("beats",)),
    "vcg": Stage(1, ("baseline",)),
    "quality": Stage(1, ("vcg",)),
    "kl": Stage(1, ("quality",)),
    "position": Stage(1, ("kl",)),
    "denoise": Stage(1, ("baseline",)),
    "average": Stage(1, ("denoise",)),
    "st": Stage(1, ("average", "vcg")),
    "verdicts": Stage(1, ("position", "st")),
    "summary": Stage(1, ("verdicts",)),
}


class Stamp(NamedTuple):
    """What a stage's output was made from. Each field is an attribute of the stage's group."""

    settings: str
    algorithm_version: int
    inputs_fingerprint: str
    fingerprint: str


def stamps(source_fingerprint: str, settings: Settings) -> dict[str, Stamp]:
    """The stamp that each stage bears when it is up to date for this source and these settings."""
    tree = settings.model_dump(mode="json")
    made: dict[str, Stamp] = {}
    for name, stage in STAGES.items():
        own = json.dumps(tree.get(name, {}), sort_keys=True)
        inputs = "+".join(made[each].fingerprint for each in stage.inputs) or source_fingerprint
        digest = hashlib.sha256(f"{name}|{stage.version}|{own}|{inputs}".encode()).hexdigest()
        made[name] = Stamp(own, stage.version, inputs, digest[:16])
    return made
