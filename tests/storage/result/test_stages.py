"""Which stages a change makes stale."""

import pytest

from holter.settings import Settings, load_settings
from holter.storage.result.stages import STAGES, recipe, stale_stages, stamps

FROM_ST = ("st", "verdicts", "summary")
STORED = {name: stamp.fingerprint for name, stamp in stamps("source", Settings()).items()}


def stale(*assignments, source="source", **options):
    return stale_stages(STORED, stamps(source, load_settings(assignments=assignments)), **options)


def test_each_stage_follows_its_inputs_and_leads_to_the_summary():
    for place, (name, stage) in enumerate(STAGES.items()):
        assert set(stage.inputs) <= set(list(STAGES)[:place])
        assert stale(forced=name)[0] == name
        assert stale(forced=name)[-1] == "summary"


def test_each_section_of_the_settings_belongs_to_a_stage():
    assert set(Settings.model_fields) - set(STAGES) == {"run"}


@pytest.mark.parametrize(
    ("assignment", "expected"),
    [
        ("st.protocol=edb", FROM_ST),
        ("vcg.method=kors", ("vcg", "quality", "kl", "position", *FROM_ST)),
        ("st.protocol=clinical", ()),
        ("run.threads=3", ()),
        ("run.block_samples=8192", ()),
    ],
)
def test_a_setting_touches_its_stage_and_those_after_it(assignment, expected):
    assert stale(assignment) == expected
    assert (recipe(load_settings(assignments=[assignment])) != recipe(Settings())) == bool(expected)


def test_another_source_touches_every_stage():
    assert stale(source="other") == tuple(STAGES)


def test_dropped_signals_are_made_again_only_for_a_stage_that_reads_them():
    dropped = {"has_signals": False, "keep_signals": False}
    assert stale("st.protocol=edb", **dropped) == FROM_ST
    assert set(STAGES) - set(stale("vcg.method=kors", **dropped)) == {"read", "motion", "beats"}
