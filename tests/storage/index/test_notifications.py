"""Notifications, as a web server on this machine receives them."""

import json
import logging
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from typer.testing import CliRunner

from holter.cli.app import app
from holter.core.errors import HolterError
from holter.flows import reprocess
from holter.flows.notifications import Reminder, notifier
from holter.storage import read_status
from holter.storage.index.catalogue import Catalogue, LastRun
from holter.storage.index.folder import OutputFolder
from holter.storage.index.health import now
from tests.flows.support import wait_for

SECRET = "s3cr3t-t0ken"


class Hook(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.received, self.refusals = [], 0
        self.url = f"json://lab:{SECRET}@127.0.0.1:{self.server_port}/{SECRET}"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def about(self, word):
        return [each["message"] for each in self.received if word in each["title"]]


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        refused = self.server.refusals > 0
        self.server.refusals -= refused
        self.server.received += [] if refused else [message]
        self.send_response(503 if refused else 200)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def hooks(lab, models, monkeypatch):
    """Two servers, of which the first is configured. Every recording has a long pause."""
    lab.model, hooks = models.alarming, [Hook(), Hook()]
    monkeypatch.setenv("HOLTER_NOTIFY", hooks[0].url)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(notifier, "LAST_TRIES_AFTER_S", (0, 0))
    yield hooks
    for hook in hooks:
        hook.shutdown()
        hook.server_close()


@pytest.fixture
def hook(hooks):
    return hooks[0]


def test_nothing_is_sent_or_kept_unless_configured(lab, hook, monkeypatch):
    monkeypatch.delenv("HOLTER_NOTIFY")
    lab.edf("a.edf", 1)
    assert lab.run().entries[0].urgent
    assert (hook.received, (lab.out / "notifications.json").exists()) == ([], False)


def test_an_urgent_finding_is_told_before_the_run_goes_on_and_only_once(lab, hook):
    lab.edf("a.edf", 1, "MCH-001")
    lab.edf("b.edf", 2, "MCH-002")
    lab.before_each = lambda job: job.name == "b" and wait_for(lambda: hook.about("MCH-001"))
    lab.run()
    assert "Pause: 8.6 s" in hook.about("MCH-001")[0]
    assert "Cautions: paced" in hook.about("MCH-001")[0]
    (summary,) = hook.about("has ended")
    assert "Urgent findings in 2 recordings" in summary

    lab.lose_catalogue()
    (lab.archive / "a.edf").rename(lab.archive / "renamed.edf")
    lab.run()
    reprocess("MCH-002", lab.out, from_stage="rhythm")
    assert (len(hook.about("urgent")), len(hook.about("has ended"))) == (2, 3)


def test_no_name_leaves_the_lab_and_the_reference_leads_to_the_patient(lab, hook):
    lab.edf("Muñoz Ana/Okafor 1950.edf", 1)
    lab.edf("listed.edf", 2)
    lab.edf("p017/day.edf", 3)
    (lab.archive / "Adams.edf").touch()
    (lab.archive / "manifest.csv").write_text("recording,patient\nlisted,Li1950\n")
    lab.run(lab.archive, lab.archive / "Baker")
    sent = json.dumps(hook.received, ensure_ascii=False)
    names = ("Muñoz", "Okafor", "Li1950", "Adams", "Baker", "Harry", lab.out.parent.name)
    assert [name for name in names if name in sent] == []
    assert "Patient p017" in sent
    assert "1 failed" in hook.about("the run failed")[0]
    reference = lab.entries()["Okafor 1950"].reference
    assert reference in sent
    shown = CliRunner().invoke(app, ["status", str(lab.out)]).output
    assert f"patient Muñoz Ana, recording Okafor 1950, reference {reference}" in shown


def test_a_passing_refusal_is_tried_again_within_the_run(lab, hook):
    hook.refusals = 2
    lab.edf("a.edf", 1)
    assert lab.run().notes == []
    assert len(hook.received) == 2


def test_a_failed_delivery_is_shown_fails_no_analysis_and_is_made_up_for(
    lab, hooks, monkeypatch, caplog
):
    up, down = hooks
    monkeypatch.setenv("HOLTER_NOTIFY", f"{up.url}\n{down.url}")
    caplog.set_level(logging.DEBUG)
    down.refusals = 99
    lab.edf("a.edf", 1)
    report = lab.run()
    assert report.ok
    status, summary = read_status(lab.out), (lab.out / "summary.md").read_text("utf-8")
    for text in (report.notes[-1], status.problem, summary):
        assert "address 2 (json) answered with HTTP status 503" in text
    assert not status.ok
    assert SECRET not in caplog.text
    assert [
        f for f in lab.out.rglob("*") if f.is_file() and SECRET.encode() in f.read_bytes()
    ] == []

    down.refusals = 0
    assert CliRunner().invoke(app, ["notify", str(lab.out)]).exit_code == 0
    assert len(up.received) == len(down.received) == 2
    assert read_status(lab.out).ok


def test_an_address_that_is_wrong_or_dead_is_named_by_its_place_alone(lab, hook, monkeypatch):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        dead = f"json://127.0.0.1:{unheard.getsockname()[1]}/{SECRET}"
        plain = f"http://127.0.0.1:{hook.server_port}/hook"
        monkeypatch.setenv("HOLTER_NOTIFY", f"{SECRET} {dead} {plain}")
        error = str(CliRunner().invoke(app, ["notify", str(lab.out), "--test"]).exception)
    assert "address 1 is no URL" in error
    assert "address 2 (json) did not answer" in error
    assert SECRET not in error
    assert len(hook.about("test")) == 1


def test_the_next_run_tells_what_a_killed_one_could_not(lab, hook, monkeypatch):
    lab.edf("a.edf", 1)
    with monkeypatch.context() as patch:
        patch.delenv("HOLTER_NOTIFY")
        lab.run()
    folder = OutputFolder(lab.out)
    Catalogue(folder).note_run(LastRun(now()), {})
    reminder = Reminder(folder)
    reminder.poll()
    reminder.close()
    assert "was stopped" in hook.about("failed")[0]
    lab.run()
    assert (len(hook.about("failed")), len(hook.about("urgent"))) == (1, 1)


@pytest.mark.parametrize("obstacle", ["the folder", "the outbox", "the manifest"])
def test_a_run_that_fails_is_told_once_even_with_nowhere_to_write(lab, hook, obstacle):
    lab.edf("a.edf", 1)
    if obstacle == "the folder":
        lab.out.touch()
    elif obstacle == "the outbox":
        (lab.out / ".notifications.json.draft").mkdir(parents=True)
    with pytest.raises(HolterError):
        lab.run(manifest=lab.archive / "missing.csv")
    assert len(hook.received) == len(hook.about("the run failed")) == 1
