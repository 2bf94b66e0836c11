import subprocess

import pytest

from holter.core import HolterError
from holter.review import write_report
from tests.review.serving import HOLTER


def test_a_report_never_overwrites_a_result(put):
    path = put("p1")
    with pytest.raises(HolterError, match=r"ends in \.html"):
        write_report(path, path)


def test_the_command_names_a_missing_result_in_one_line(tmp_path):
    command = [HOLTER, "report", "p1.h5", "--out", "p1.html"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode and "p1.h5: no such result" in run.stderr
    assert len(run.stderr.splitlines()) == 1 and not any(tmp_path.iterdir())
