"""Child processes, and what they do differently on Windows."""

import subprocess
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from holter.tasks.workers import children

WINDOWS_NEW_GROUP = 0x200


@pytest.mark.parametrize(
    ("platform", "expected"),
    [("win32", {"creationflags": WINDOWS_NEW_GROUP}), ("linux", {"start_new_session": True})],
)
def test_a_child_is_out_of_reach_of_ctrl_c(monkeypatch, platform, expected):
    mock = SimpleNamespace(Popen=Mock(), PIPE=-1, CREATE_NEW_PROCESS_GROUP=WINDOWS_NEW_GROUP)
    monkeypatch.setattr(children, "subprocess", mock)
    monkeypatch.setattr(children, "sys", SimpleNamespace(platform=platform, executable="python"))
    children.start_child("module")
    options = mock.Popen.call_args.kwargs
    assert {k: options[k] for k in options.keys() - {"stdin", "stdout", "env"}} == expected


def test_standard_input_is_free_while_a_child_waits_for_its_parent_to_end():
    """On Windows a library that touched the pipe would hang. Here, one that read it would."""
    program = (
        "import os, time; from holter.tasks.workers.children import end_with_parent\n"
        "end_with_parent(); print(os.read(0, 1), flush=True); time.sleep(600)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as child:
        assert child.stdout.readline().strip() == b"b''"
        assert child.poll() is None
        child.stdin.close()
        assert child.wait(60) == 0
