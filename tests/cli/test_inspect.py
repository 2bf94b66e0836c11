import json

from typer.testing import CliRunner

from holter.cli.app import app
from tests.storage.readers.files import ecg, edit, write_text, write_wfdb


def inspect(*arguments):
    return CliRunner().invoke(app, ["inspect", *map(str, arguments)])


def test_it_shows_what_was_understood_and_what_was_ignored(tmp_path):
    header = write_wfdb(tmp_path, ecg(n_leads=3), ["ECG ii", "[bold]x\x1b[2J", "Resp"])
    run = inspect(edit(header, "250 3000", "250 3000 22:30:00 01/03/2024"))
    assert run.exit_code == 0
    for fact in (
        "WFDB",
        "2024-03-01 22:30:00",
        "00:00:12",
        "250 Hz",
        "II, [bold]x",
        "mV",
        "ignored",
    ):
        assert fact in run.stdout
    assert "\x1b[2J" not in run.stdout


def test_in_a_folder_a_bad_recording_is_named_and_the_rest_go_on(tmp_path):
    (tmp_path / "a.edf").touch()
    (tmp_path / "notes.txt").write_text("Slept badly.")
    write_text(tmp_path / "b.csv", ecg(), "II,V5", time=None)
    run = inspect(tmp_path, "--json", "--set", "read.fs_hz=250")
    assert run.exit_code == 1
    assert [json.loads(run.stdout)[key] for key in ("duration_s", "calibrated")] == [12, False]
    assert "a.edf: the file is empty" in run.stderr
    assert "Passed over 1 file" in run.stderr
