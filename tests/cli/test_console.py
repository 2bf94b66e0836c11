"""Text stays text in a terminal of any encoding, whatever a file is called."""

import errno
import os
import subprocess
import sys

import pytest

from tests.storage.readers.files import ecg, write_text

HOLTER = (sys.executable, "-c", "from holter.cli import main; main()")


@pytest.mark.parametrize(("encoding", "unit"), [("ascii", "uV"), ("latin-1", "µV")])
def test_inspect_shows_any_name_in_any_terminal(tmp_path, encoding, unit):
    name = os.fsdecode("a\x1b[2J\n心".encode() + b"\xff.csv")
    write_text(tmp_path / name, ecg(), "time_s,II (µV),V5 (µV)", value="{:.0f}".format)
    run = subprocess.run(
        [*HOLTER, "inspect", tmp_path],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": f"{encoding}:strict"},
    )
    shown = run.stdout.decode(encoding)
    assert (run.returncode, run.stderr) == (0, b"")
    assert "a?[2J???.csv" in shown and unit in shown


def test_a_path_that_the_system_refuses_gets_one_line_and_no_traceback(tmp_path):
    path = tmp_path / ("a" * 300)
    run = subprocess.run([*HOLTER, "status", path], capture_output=True, text=True)
    assert run.returncode == 1
    assert run.stderr == f"{path}: {os.strerror(errno.ENAMETOOLONG)}.\n"
