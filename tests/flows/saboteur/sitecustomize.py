"""Python runs this at the start of each process of a test. It brings about the planned faults.

It works through audit hooks, so the product needs no switch for tests.
"""

import errno
import json
import os
import re
import resource
import signal
import sys
import time
from pathlib import Path

FOLDER = Path(os.environ["SABOTEUR_FOLDER"])
COMMAND = " ".join(sys.orig_argv)
FAULTS = [
    fault
    for fault in json.loads((FOLDER / "faults.json").read_text())
    if fault["process"] in COMMAND
]
EVENTS = {fault["event"] for fault in FAULTS}
LOCAL = ("127.0.0.1", "::1", "localhost", b"127.0.0.1", b"localhost")


def is_due(fault):
    """Each strike leaves a mark, so that the count holds across processes."""
    if fault["after"] and not os.path.lexists(FOLDER / f"strike-{fault['after']}-0"):
        return False
    for strike in range(fault["times"]):
        try:
            (FOLDER / f"strike-{fault['name']}-{strike}").mkdir()
        except FileExistsError:
            continue
        return True
    return False


def strike(action, path):
    if action == "io-error":
        raise OSError(errno.EIO, os.strerror(errno.EIO), path)
    if action == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if action == "ctrl-c":
        os.kill(os.getpid(), signal.SIGINT)
    if action == "kill-parent":
        os.kill(os.getppid(), signal.SIGKILL)
        time.sleep(3600)  # it must end by itself
    if action == "wait":
        while not (FOLDER / "go-on").exists():
            time.sleep(0.05)
    if action == "grow":
        os.truncate(path, Path(path).stat().st_size + 6)
    if action == "fill-disk":
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))


def audit(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.getaddrinfo"):
        address = arguments if event == "socket.getaddrinfo" else arguments[1]
        if isinstance(address, tuple) and address[0] not in LOCAL:
            with (FOLDER / "beyond-loopback").open("a") as log:
                print(event, address, COMMAND, file=log)
            raise OSError(errno.ENETUNREACH, "tests stay on loopback")
    if event in EVENTS:
        path = str(arguments[0])
        for fault in FAULTS:
            if fault["event"] == event and re.search(f"{fault['file']}$", path) and is_due(fault):
                strike(fault["action"], path)


(FOLDER / f"process-{os.getpid()}").write_text(COMMAND)
sys.addaudithook(audit)
