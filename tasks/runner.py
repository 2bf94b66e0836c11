"""Run stages on a draft. The Prefect tasks call this, and so can a test or a benchmark."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from ..settings import Settings
from ..storage.result.draft import Draft
from ..storage.result.stages import STAGES, stamps


def run_stage(stage: str, draft_path: Path, settings: Settings) -> None:
    """Replace one stage's group with what `run(draft, settings)` of its module returns."""
    module = import_module(f"{__package__}.stages.{stage}")
    with Draft.open(draft_path) as draft:
        draft.discard(stage)
        draft.write(module.run(draft, settings))
        draft.stamp(stage, stamps(draft.attribute("source_fingerprint"), settings)[stage])


def run_stages(
    source: Path, path: Path, settings: Settings | None = None, stages: Iterable[str] = STAGES
) -> Path:
    """Run stages straight into `path`, which `read` starts anew: no Prefect, and no draft."""
    for stage in stages:
        if stage == "read":
            Draft.create(path, name=source.stem, source=source, source_fingerprint="").close()
        run_stage(stage, path, settings or Settings())
    return path
