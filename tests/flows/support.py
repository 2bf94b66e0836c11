"""Small archives, and the `holter` command as a process that faults can be planned for."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from holter.storage import open_result
from holter.storage.result.publishing import is_intact

# Only a failing test waits this long. It allows for a loaded machine that has kernels to compile.
PATIENCE_S = 600
FLOW, WORKER = "holter.cli", "worker_process"
DRAFT = r"drafts/.*"


def place(header, folder, name):
    """Copy a WFDB record under another name."""
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(header.with_suffix(".dat"), folder / f"{name}.dat")
    text = header.read_text().replace(header.stem, name)
    (folder / f"{name}.hea").write_text(text, encoding="utf-8")
    return folder / f"{name}.hea"


def snapshot(folder, pattern="*.h5"):
    """Each file's bytes and identity."""
    files = filter(Path.is_file, folder.rglob(pattern))
    return {f: (f.read_bytes(), f.stat().st_ino, f.stat().st_mtime_ns) for f in files}


def leftovers(out):
    return list(out.rglob("*.draft"))


def assert_whole(out):
    results = list(out.rglob("*.h5"))
    assert results
    for path in results:
        assert is_intact(path)
        with open_result(path) as result:
            assert result.summary.beats > 0


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.2)
    return value


class Saboteur:
    """Plans faults for the Python processes that start from now on, and keeps a list of them."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        self.clear()
        paths = [Path(__file__).with_name("saboteur"), os.environ.get("PYTHONPATH")]
        self.environment = {
            "SABOTEUR_FOLDER": str(folder),
            "PYTHONPATH": os.pathsep.join(map(str, filter(None, paths))),
        }

    def plan(self, name, action, file, *, event="open", process=WORKER, times=1, after=""):
        """When a process meets this audit event on a path whose end matches `file`, do `action`."""
        fault = {"name": name, "action": action, "file": file, "event": event}
        self._save([*self._faults, fault | {"process": process, "times": times, "after": after}])

    def plan_in_a_stage(self, name, action, file, times=1):
        """As `plan`, once a worker has a draft and has been sent a stage's settings."""
        self.plan("stages", "note", r"holter\.settings\.tree", event="pickle.find_class")
        self.plan(name, action, file, times=times, after="stages")

    def clear(self):
        self._save([])

    def strikes(self, name):
        return len(list(self.folder.glob(f"strike-{name}-*")))

    def release(self):
        (self.folder / "go-on").touch()

    def started(self, word=""):
        files = self.folder.glob("process-*")
        return [int(file.name.split("-")[1]) for file in files if word in file.read_text()]

    def alive(self):
        found = []
        for pid in self.started():
            with suppress(psutil.Error):
                process = psutil.Process(pid)
                command = (self.folder / f"process-{pid}").read_text()
                if " ".join(process.cmdline()) == command:  # not a zombie, nor a pid used again
                    found.append(process)
        return found

    def _save(self, faults):
        self._faults = faults
        (self.folder / "faults.json").write_text(json.dumps(faults))


class Command:
    """`holter` in a process group of its own, as a shell starts it."""

    def __init__(self, log, arguments, environment):
        self._log = log
        with log.open("wb") as file:
            self.process = subprocess.Popen(
                [sys.executable, "-c", "from holter.cli import main; main()", *map(str, arguments)],
                stdout=file,
                stderr=file,
                env=os.environ | environment | {"COLUMNS": "500"},
                start_new_session=True,
            )

    @property
    def output(self):
        return self._log.read_text(encoding="utf-8")

    def wait_for(self, condition):
        def holds():
            ended = self.process.poll() is not None
            value = condition()
            assert value or not ended, self.output
            return value

        return wait_for(holds)

    def wait_to_say(self, words):
        self.wait_for(lambda: words in self.output)

    def finish(self, code=0):
        """Its output, once it has ended with this code and without noise."""
        assert self.process.wait(PATIENCE_S) == code, self.output
        assert "Traceback" not in self.output
        assert "Warning" not in self.output
        return self.output
