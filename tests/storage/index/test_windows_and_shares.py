"""What Windows and network shares are documented to do, played by mocks."""

import errno
import os
import sqlite3
import stat
import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from holter.core.errors import HolterError
from holter.storage import read_status
from holter.storage.index import fingerprints, folder
from holter.storage.index.catalogue import Catalogue, LastRun
from holter.storage.index.health import now
from holter.storage.result import publishing
from tests.flows.support import snapshot

WINDOWS = SimpleNamespace(platform="win32")


@pytest.mark.parametrize("held", [True, False])
def test_on_windows_a_run_counts_as_going_only_while_its_lock_is_held(lab, monkeypatch, held):
    def locking(descriptor, mode, n_bytes):
        if held:
            raise PermissionError(errno.EACCES, "Permission denied")

    lab.edf("a.edf", 1)
    lab.run()
    Catalogue(folder.OutputFolder(lab.out)).note_run(LastRun(now()), {})
    (lab.out / ".holter" / "locks" / "run.lock").touch()
    monkeypatch.setattr(folder, "sys", WINDOWS)
    msvcrt = SimpleNamespace(locking=locking, LK_UNLCK=0, LK_NBLCK=2)
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    status = read_status(lab.out)
    assert (status.running, "was stopped" in status.problem) == (held, not held)


def test_on_windows_an_overwritten_file_is_noticed_though_its_size_and_dates_stay(lab, monkeypatch):
    def created_long_ago(path):
        real = os.stat(path)  # noqa: PTH116
        return SimpleNamespace(st_size=real.st_size, st_mtime_ns=0, st_ctime_ns=0)

    monkeypatch.setattr(fingerprints, "sys", WINDOWS)
    system = SimpleNamespace(stat=created_long_ago, fstat=os.fstat, path=os.path)
    monkeypatch.setattr(fingerprints, "os", system)
    for heart in (1, 2):
        lab.edf("HOLTER.edf", heart)
        assert len(lab.run().analysed) == 1
    assert (len(lab.run().skipped), len(lab.entries())) == (1, 2)


@pytest.mark.parametrize("number", [errno.EINVAL, errno.EIO])
def test_a_folder_that_cannot_be_synced_is_no_fault_but_a_failing_disk_is(lab, monkeypatch, number):
    def fsync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", fsync)
    lab.edf("a.edf", 1)
    if number == errno.EINVAL:
        assert lab.run().ok
        lab.conclude("a", "normal")
    else:
        with pytest.raises(HolterError, match="Input/output error"):
            lab.run()


@pytest.mark.parametrize(("name", "tries"), [("a.h5", 2), ("a.h5", 99), ("summary.md", 99)])
def test_a_file_that_someone_has_open_is_waited_for_and_never_lost(lab, monkeypatch, name, tries):
    refusals, replace = iter(range(tries)), Path.replace

    def replace_unless_open(draft, target):
        if target.name == name and next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(draft, target)

    lab.edf("a.edf", 1)
    lab.run()
    before = snapshot(lab.out)
    monkeypatch.setattr(Path, "replace", replace_unless_open)
    monkeypatch.setattr(publishing, "_IN_USE_DELAYS_S", (0, 0, 0))
    lab.edf("a.edf", 1, seconds=20)
    report = lab.run()
    if (name, tries) == ("a.h5", 99):
        assert "open in another program" in report.problems[0]
        assert snapshot(lab.out) == before
        monkeypatch.setattr(Path, "replace", replace)
        report = lab.run()
    assert [each.findings.duration_s for each in report.analysed] == [20]


def test_a_name_that_a_share_refuses_is_changed_only_there(lab, monkeypatch):
    touch = Path.touch

    def touch_on_a_share(path, **options):
        if ":" in path.name:
            raise OSError(errno.EINVAL, "Invalid argument")
        touch(path, **options)

    lab.edf("08:00.edf", 1)
    lab.run()
    monkeypatch.setattr(Path, "touch", touch_on_a_share)
    lab.edf("09:00.edf", 2)
    lab.edf("x" * 250 + ".edf", 3)
    assert lab.run().ok
    assert list(lab.entries()) == ["08:00", "09_00", "x" * 220]
    lab.conclude("x" * 220, "normal")


def test_the_catalogue_needs_no_shared_memory_and_outlasts_a_share_that_drops(lab, monkeypatch):
    def drop(*_):
        error = sqlite3.OperationalError("disk I/O error")
        error.sqlite_errorcode = sqlite3.SQLITE_IOERR_READ
        raise error

    lab.edf("a.edf", 1)
    lab.run()
    with closing(sqlite3.connect(lab.out / ".holter" / "catalogue.sqlite")) as database:
        assert database.execute("PRAGMA journal_mode").fetchone() == ("delete",)
    before = snapshot(lab.out, "*.sqlite")
    monkeypatch.setattr(sqlite3, "connect", drop)
    with pytest.raises(HolterError, match="disk I/O error"):
        lab.run()
    assert snapshot(lab.out, "*.sqlite") == before
