"""Whose a recording is, and where its result goes."""

import asyncio
import os
from pathlib import Path

import h5py
import numpy as np
import pytest
from edfio import Edf, EdfSignal, Patient

from holter.flows import Execution, analyze
from holter.flows.run_report import RunReport
from holter.storage import Entry, Findings, State, open_result
from holter.storage.index.patients import PatientRule, listed_patient, patient_by_rule
from holter.storage.readers import open_recording
from holter.tasks.requests import Outcome
from tests.flows.support import place

ARCHIVE = Path("/archive")


@pytest.mark.parametrize(
    ("source", "patient"),
    [("ward/a.hea", "by path"), ("other/a.hea", "by name"), ("b.edf", "B"), ("ward/aa.hea", "")],
)
def test_the_manifests_longest_match_wins(source, patient):
    manifest = {"a": "by name", "ward/a": "by path", "b.edf": "B"}
    assert listed_patient(ARCHIVE / source, manifest) == patient


def test_the_rule_takes_the_folder_or_the_name():
    assert patient_by_rule(ARCHIVE / "p1" / "a.hea", [ARCHIVE], PatientRule.FOLDER) == "p1"
    assert patient_by_rule(ARCHIVE / "a.hea", [ARCHIVE], PatientRule.FOLDER) == "a"
    assert patient_by_rule(ARCHIVE / "p1" / "a.hea", [ARCHIVE], PatientRule.NAME) == "a"


def test_a_files_code_comes_after_the_manifest_and_its_patients_name_nowhere(
    records, archive, out, api
):
    samples = open_recording(records[0]).read(0, 5000)[1].astype(np.float64)
    signal = EdfSignal(samples, 250, label="ECG II", physical_dimension="uV")
    (archive / "ward").mkdir(parents=True)
    for name in ("coded", "overruled"):
        edf = Edf([signal], patient=Patient(code="MCH-0234", name="Haagse_Harry"))
        edf.write(archive / "ward" / f"{name}.edf")
    other = place(records[0], archive.parent / "other archive", "overruled")
    (archive / "manifest.csv").write_text("recording,patient\noverruled,P-17\n")

    report = analyze([archive, other.parent], out, execution=Execution(workers=1))
    patients = {each.source.name: each.patient for each in report.analysed}
    assert patients == {
        "coded.edf": "MCH-0234",
        "overruled.edf": "P-17",
        "overruled.hea": "overruled",
    }
    assert "does not list 1 recording" in " ".join(report.notes)
    assert [f for f in out.rglob("*") if f.is_file() and b"Harry" in f.read_bytes()] == []
    assert "Harry" not in api.post("/artifacts/filter", json={}).text

    (archive / "manifest.csv").write_text("recording,patient\ncoded,P-18\n")
    assert len(analyze(archive, out).skipped) == 2
    with open_result(out / "coded.h5") as result:
        assert result.patient == "P-18"

    (archive / "manifest.csv").unlink()
    other_heart = EdfSignal(samples[::-1], 250, label="ECG II", physical_dimension="uV")
    Edf([other_heart], patient=Patient(code="MCH-0999")).write(archive / "ward" / "coded.edf")
    (entry,) = analyze(archive, out).analysed
    assert (entry.patient, entry.result.parent.parent) == ("MCH-0999", out)
    with open_result(out / "coded.h5") as result:
        assert result.patient == "P-18"


def test_a_summary_keeps_names_as_text_and_never_calls_unanalysed_time_free_of_alarms(out):
    findings = Findings(60.0, 0.0, 70, 0, 0, 0, "the file gives no unit")
    entry = Entry(out / "a|<b>\x1b.h5", ARCHIVE, "[x](y)", State.DONE, findings=findings)
    text = RunReport(out, "Run", outcomes=[Outcome(entry, ("st",))]).markdown()
    assert (
        r"| a\|\<b\>? | \[x\](y) | done | 00:01:00 | none | 70 | 0 | unknown | - | to review | - |"
        in text
    )
    assert "no ST analysis: the file gives no unit" in text
    assert "0 alarms" not in text


def test_odd_names_and_another_programs_file_survive_a_run_from_a_notebook(records, tmp_path):
    """The results go into the archive itself, whose name is not UTF-8."""
    archive = tmp_path / os.fsdecode(b"Mu\xf1oz {0} 100%")
    try:
        place(records[0], archive / os.fsdecode(b"Jos\xe9"), "day")
    except OSError:
        pytest.skip("this file system takes only UTF-8 names")
    (archive / os.fsdecode(b"vac\xedo {x}.hea")).touch()
    with h5py.File(archive / "day.h5", "w") as file:
        file["measurements"] = [1, 2, 3]
    theirs = (archive / "day.h5").read_bytes()

    async def cell():
        return analyze(archive, archive, execution=Execution(workers=1))

    report = asyncio.run(cell())
    assert ["the file is empty" in problem for problem in report.problems] == [True]
    (entry,) = report.analysed
    assert entry.source.exists()
    assert (archive / "day.h5").read_bytes() == theirs
    assert analyze(archive, archive).skipped == [entry]
