"""`holter review` as a user starts it, and a page that waits as a user would."""

import re
import subprocess
import sysconfig
import threading
from contextlib import contextmanager
from pathlib import Path
from socket import create_server

import uvicorn

from holter.review.app import create_app
from holter.review.worklist import Worklist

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


@contextmanager
def serving_here(folder):
    """The same application in a thread, which spares a test the imports of a new process."""
    app = create_app(Worklist(folder), token="token", reviewer="login")
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="off", ws="none"))
    with create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}/?token=token"
        finally:
            server.should_exit = True
            thread.join()


def press(page, *keys):
    """Each key once the screen, or a dialog, is ready for it."""
    for key in keys:
        page.wait_for_function(
            "() => document.querySelector('main[aria-busy=false], dialog[open]')", polling=20
        )
        page.keyboard.press(key)


def write(page, text):
    """Type into the field that the last key has opened."""
    page.wait_for_function("() => document.activeElement.matches('input, textarea')", polling=20)
    page.keyboard.insert_text(text)
