import pytest

from holter.core import SettingsError
from holter.settings import Settings, load_settings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_assignments_win_over_the_file_and_the_file_over_the_defaults(tmp_path, encoding):
    file = tmp_path / "site.toml"
    file.write_bytes(
        '# µV\r\n[vcg]\r\nmethod = "kors"\r\n[st]\r\nprotocol = "edb"\r\n'.encode(encoding)
    )
    settings = load_settings(file, ["st.protocol=ltst-a", "baseline.max_gap_s = 6"])
    assert (settings.vcg.method, settings.st.protocol) == ("kors", "ltst-a")
    assert settings.baseline.max_gap_s == 6
    assert settings.beats == Settings().beats


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("vcg.metod=kors", "unknown setting vcg.metod .did you mean vcg.method"),
        ("ecg.method=kors", "unknown setting ecg"),
        ("vcg.method=frankish", "vcg.method: .*'dower', 'kors' or 'frank', got 'frankish'"),
        ("baseline.max_gap_s=nan", "baseline.max_gap_s"),
        ("kors", "expected stage.name=value"),
    ],
)
def test_a_bad_assignment_gets_one_line(assignment, message):
    with pytest.raises(SettingsError, match=message) as error:
        load_settings(assignments=[assignment])
    assert "\n" not in str(error.value)


@pytest.mark.parametrize("content", [None, b"[vcg", b"\xe9", b"[vcg]\nmethod = 3", b"vcg = 3"])
def test_a_bad_file_is_named(tmp_path, content):
    if content:
        (tmp_path / "site.toml").write_bytes(content)
    with pytest.raises(SettingsError, match=r"site\.toml: "):
        load_settings(tmp_path / "site.toml")
