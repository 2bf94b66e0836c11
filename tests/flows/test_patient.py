import shutil
import signal
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

from holter.core.errors import HolterError, SettingsError
from holter.flows import Execution, analyze, reprocess
from holter.settings import load_settings
from holter.storage import open_result, read_status
from holter.storage.result.stages import STAGES
from tests.flows.support import DRAFT, FLOW, assert_whole, leftovers, place, snapshot, wait_for
from tests.recordings import analysed

STRICT = "st.protocol=ltst-c"
FROM_ST = ("st", "verdicts", "summary")


@pytest.fixture(scope="module")
def ward(tmp_path_factory, eventful_record, records):
    folder = tmp_path_factory.mktemp("ward")
    header = place(eventful_record, folder / "archive" / "Muñoz", "monday")
    place(records[0], folder / "archive" / "Okafor", "tuesday")
    assert analyze(folder / "archive", folder / "out", execution=Execution(workers=1)).ok
    return SimpleNamespace(archive=folder / "archive", out=folder / "out", header=header)


@pytest.fixture
def out(ward, tmp_path):
    return shutil.copytree(ward.out, tmp_path / "out")


def contents(path):
    """Every dataset and attribute below the root, apart from what names the source."""
    found = {}

    def take(name, item):
        found.update({f"{name}@{k}": v for k, v in item.attrs.items() if "fingerprint" not in k})
        if isinstance(item, h5py.Dataset):
            found[name] = item[()]

    with h5py.File(path, "r") as file:
        file.visititems(take)
    return found


def protocol_of(path):
    with open_result(path) as result:
        return result.stage_attributes("settings")["st"]


def test_own_settings_redo_only_their_stages_outlast_the_night_and_can_be_reset(
    ward, out, holter, tmp_path
):
    result, others = out / "monday.h5", snapshot(out, "tuesday.h5")
    fresh = analysed(place(ward.header, tmp_path, "monday"), STRICT)
    with open_result(result) as before, open_result(fresh) as after:
        n_before, n_after = len(before.episodes), len(after.episodes)
        assert repr(before.episodes) != repr(after.episodes)

    output = holter("reprocess", "Muñoz", "--out", out, "--set", STRICT).finish()
    assert f"monday: {n_before} episodes before, {n_after} now;" in output
    assert "Ran st, verdicts, summary." in output
    np.testing.assert_equal(contents(result), contents(fresh))
    assert snapshot(out, "tuesday.h5") == others

    reprocessed = snapshot(out)
    (out / ".holter" / "catalogue.sqlite").unlink()
    assert len(analyze(ward.archive, out).skipped) == 2
    assert len(reprocess("Muñoz", out, [STRICT]).skipped) == 1
    assert snapshot(out) == reprocessed
    assert read_status(out).own_settings == {"Muñoz": {"st": {"protocol": "ltst-c"}}}

    assert [each.stages for each in reprocess("Muñoz", out, reset=True).outcomes] == [FROM_ST]
    np.testing.assert_equal(contents(result), contents(ward.out / "monday.h5"))
    assert read_status(out).own_settings == {}


def test_from_redoes_a_stage_and_those_that_depend_on_it(ward, out):
    (outcome,) = reprocess("Okafor", out, from_stage="denoise").outcomes
    assert outcome.stages == ("denoise", "average", "intervals", *FROM_ST)
    np.testing.assert_equal(contents(out / "tuesday.h5"), contents(ward.out / "tuesday.h5"))


def test_a_result_without_signals_is_small_and_needs_the_archive_only_for_signals(
    eventful_record, eventful_result, archive, tmp_path
):
    out = tmp_path / "small"
    place(eventful_record, archive, "p1")
    assert analyze(archive, out, load_settings(assignments=["run.keep_signals=false"])).ok
    assert (out / "p1.h5").stat().st_size < eventful_result.stat().st_size / 3
    with open_result(out / "p1.h5") as small, open_result(eventful_result) as full:
        assert (small.has_signals, full.has_signals) == (False, True)
        assert repr(small.episodes) == repr(full.episodes)

    away = archive.rename(tmp_path / "unmounted")
    assert [each.stages for each in reprocess("p1", out, [STRICT]).outcomes] == [FROM_ST]
    before = snapshot(out)
    report = reprocess("p1", out, ["run.keep_signals=true"])
    assert "Is the archive mounted?" in report.problems[0]
    assert snapshot(out) == before

    away.rename(archive)
    (outcome,) = analyze(archive, out).outcomes
    assert set(STAGES) - set(outcome.stages) == {"read", "motion", "beats"}


def test_the_night_finishes_a_reprocessing_that_was_killed(ward, out, holter, saboteur):
    before = snapshot(out)
    saboteur.plan("kill", "die", DRAFT, event="os.rename", process=FLOW)
    holter("reprocess", "Okafor", "--out", out, "--set", STRICT).finish(code=-signal.SIGKILL)
    wait_for(lambda: not saboteur.alive())
    assert snapshot(out) == before
    assert leftovers(out)
    assert [each.name for each in analyze(ward.archive, out).analysed] == ["tuesday"]
    assert "ltst-c" in protocol_of(out / "tuesday.h5")
    assert leftovers(out) == []


def test_it_works_while_the_archive_flow_runs(ward, out, records, archive, holter, saboteur):
    """The night is held up at one recording, and has the patient's next in its queue."""
    place(records[0], archive / "Adams", "slow")
    place(records[1], archive / "Okafor", "wednesday")
    saboteur.plan("busy", "wait", r"slow\.dat")
    night = holter("analyze", ward.archive, archive, "--out", out, "--workers", 1)
    night.wait_for(lambda: saboteur.strikes("busy"))

    report = reprocess("Okafor", out, [STRICT], execution=Execution(workers=1))
    assert {each.name for each in report.analysed} == {"tuesday", "wednesday"}
    reprocessed = snapshot(out, "*day.h5")
    saboteur.release()
    assert "1 done, 3 skipped" in night.finish()
    assert snapshot(out, "*day.h5") == reprocessed
    assert "ltst-c" in protocol_of(out / "wednesday.h5")
    assert {each.state for each in read_status(out).recordings} == {"done"}
    assert_whole(out)


@pytest.mark.parametrize(
    ("typed", "hint"),
    [("munoz", "The nearest: Muñoz."), ("OKAFOR", "The nearest: Okafor."), ("monday", "of Muñoz.")],
)
def test_an_unknown_patient_gets_the_nearest_names(out, typed, hint):
    with pytest.raises(HolterError, match=f"no patient '{typed}'") as raised:
        reprocess(typed, out, [STRICT])
    assert str(raised.value).endswith(hint)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"assignments": ["st.protocl=edb"]}, "did you mean st.protocol"),
        ({"assignments": [STRICT, "run.threads=-1"]}, "run.threads"),
        ({"assignments": [STRICT], "from_stage": "ST"}, "--from: expected one of read, "),
    ],
)
def test_a_wrong_setting_is_refused_and_not_kept(out, arguments, message):
    with pytest.raises(SettingsError, match=message):
        reprocess("Okafor", out, **arguments)
    assert read_status(out).own_settings == {}


def test_own_settings_that_no_longer_exist_fail_only_their_patient(ward, out):
    (out / "patient-settings.json").write_text(
        '{"format_version": 1, "patients": {"Okafor": {"st": {"bygone": 1}}}}'
    )
    report = analyze(ward.archive, out)
    assert [each.name for each in report.skipped] == ["monday"]
    assert "unknown setting st.bygone" in report.problems[0]
    assert reprocess("Okafor", out, reset=True).ok
    assert read_status(out).ok
