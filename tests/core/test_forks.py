"""Work in forks gives what plain work gives, whatever becomes of a fork."""

import json
import subprocess
import sys
import time
from textwrap import dedent

import psutil
import pytest

from holter.core.forks import in_forks

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

# In a process of its own, as a worker is. The parent waits until a fork has taken an item.
PROGRAM = """
import json, mmap, os, signal, time
from holter.core import forks

forks.allow_forks()
forks.LEAST_WORK_S = 0
parent, begun = os.getpid(), mmap.mmap(-1, 1)

def work(number):
    if os.getpid() != parent:
        begun[0] = 1
        {in_fork}
    while number > 1 and not begun[0]:
        time.sleep(0.001)
    {in_both}
    return number * number, os.getpid() != parent

{before}
print(json.dumps(list(forks.in_forks(work, range(20), 3))))
"""
SQUARES = [number * number for number in range(20)]


def command(in_fork="pass", in_both="pass", before=""):
    program = PROGRAM.format(in_fork=in_fork, in_both=in_both, before=dedent(before))
    return [sys.executable, "-c", program]


def outputs(**parts):
    squares, by_fork = zip(*json.loads(subprocess.check_output(command(**parts))), strict=True)
    return list(squares), any(by_fork)


def test_forks_share_the_work_and_its_order_is_kept():
    assert outputs() == (SQUARES, True)


@pytest.mark.parametrize("fault", ["os.kill(os.getpid(), signal.SIGKILL)", "raise MemoryError"])
def test_what_a_failed_fork_took_is_done_again(fault):
    assert outputs(in_fork=fault) == (SQUARES, False)


def test_the_work_is_done_where_no_process_can_be_started():
    refusing = """
        def refuse():
            begun[0] = 1
            raise BlockingIOError
        os.fork = refuse
    """
    assert outputs(before=refusing) == (SQUARES, False)


def test_an_error_in_the_work_is_raised_whoever_meets_it():
    failing = command(in_both="assert number != 7, 'bad block'")
    assert b"AssertionError: bad block" in subprocess.run(failing, capture_output=True).stderr


def test_a_fork_that_hangs_ends_with_its_killed_parent():
    hanging = command(in_fork="print(os.getpid(), flush=True); time.sleep(600)")
    with subprocess.Popen(hanging, stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        assert psutil.Process(parent.pid).children()
        parent.kill()
        parent.communicate(timeout=60)  # returns once every fork has closed the pipe


def test_a_users_process_is_not_forked(monkeypatch):
    monkeypatch.setattr("holter.core.forks.LEAST_WORK_S", 0)

    def work(_):
        time.sleep(0.001)
        return psutil.Process().pid

    assert set(in_forks(work, range(200), 2)) == {psutil.Process().pid}
