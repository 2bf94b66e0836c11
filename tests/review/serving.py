"""`holter review` as a user starts it, and a page that waits as a user would."""

import re
import subprocess
import sysconfig
from contextlib import contextmanager
from pathlib import Path

HOLTER = Path(sysconfig.get_path("scripts")) / "holter"


@contextmanager
def serving(folder, *options):
    """Yields the printed address. The server is killed at the end, with no chance to tidy up."""
    command = [HOLTER, "review", folder, "--port", "0", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.kill()


def press(page, *keys):
    """Each key once the screen is ready for it."""
    for key in keys:
        page.wait_for_selector("main[aria-busy=false]")
        page.keyboard.press(key)
