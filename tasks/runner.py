"""Run stages on a draft. The Prefect tasks call this, and so can a test or a benchmark."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np

from ..settings import Settings
from ..storage.result.draft import Draft
from ..storage.result.schema import Group
from ..storage.result.stages import STAGES, stamps


def stage_module(stage: str) -> ModuleType:
    return import_module(f"{__package__}.stages.{stage}")


def compute_stage(stage: str, draft: Draft, settings: Settings) -> Group:
    """Replace one stage's group with what `run(draft, settings)` of its module returns."""
    draft.discard(stage)
    group: Group = stage_module(stage).run(draft, settings)
    draft.write(group)
    draft.stamp(stage, stamps(draft.attribute("source_fingerprint"), settings)[stage])
    return group


def run_stage(stage: str, draft_path: Path, settings: Settings) -> str:
    """Compute a stage in the draft at this path, and say what it found."""
    with Draft.open(draft_path) as draft:
        return _in_words(STAGES[stage].log_line, compute_stage(stage, draft, settings))


def _in_words(log_line: str, group: Group) -> str:
    """A table or an array stands for its number of rows. What limits the finding follows it."""
    fields = {
        name: len(value) if isinstance(value, tuple | np.ndarray) else value
        for name, value in vars(group).items()
    }
    found = f"Skipped: {group.skipped}" if group.skipped else log_line.format_map(fields)
    return " ".join([found, *(each.text for each in getattr(group, "cautions", ()))])


def run_stages(
    source: Path, path: Path, settings: Settings | None = None, stages: Iterable[str] = STAGES
) -> Path:
    """Run stages straight into `path`, which `read` starts anew: no Prefect, and no draft."""
    for stage in stages:
        if stage == "read":
            Draft.create(path, name=source.stem, source=source, source_fingerprint="").close()
        run_stage(stage, path, settings or Settings())
    return path
