"""The review in Chromium, from the keyboard, against the real command."""

from dataclasses import replace

import pytest

from holter.storage.reviews.decisions_log import read_log
from holter.storage.reviews.monitor_alarms import MonitorAlarm, keep_alarms
from tests.review.scripted import EPISODES, MARKUP, MARKUP_LEADS, episode, fail
from tests.review.serving import press, serving

PATIENCE_MS = 90_000
"""A busy machine may also have to compile the kernels that read a strip."""

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture
def page(browser):
    """Fails the test on an error in a script, a blocked load, or a request to anywhere else."""
    page, faults = browser.new_page(viewport={"width": 1366, "height": 650}), []
    page.set_default_timeout(PATIENCE_MS)
    page.on("pageerror", faults.append)
    page.on("console", lambda said: "Content Security" in said.text and faults.append(said.text))
    page.on("request", lambda r: r.url.startswith("http://127.0.0.1:") or faults.append(r.url))
    yield page
    page.close()
    assert not faults


def test_from_the_worklist_to_decisions_that_outlive_the_server(page, put, folder):
    path = put("p1", patient=MARKUP, leads=MARKUP_LEADS)
    put("quiet", [])
    verdict, reason = page.locator(".verdict h1"), page.locator(".reason")
    with serving(folder, "--reviewer", "first") as address:
        page.goto(address)
        expect(page.locator(".list tbody td").first).to_have_text(MARKUP)
        assert "token" not in page.url
        press(page, "Enter")
        expect(page.locator(".day .lane b", has_text=MARKUP_LEADS[0])).to_be_visible()
        press(page, "Enter")
        expect(verdict).to_contain_text("Possible ischemia")
        expect(page.locator("main[aria-busy=false] .canvas:has(.scatterlayer path)")).to_have_count(
            6
        )
        overflows = "all => all.some(each => each.scrollHeight > each.clientHeight)"
        assert not page.locator("main, .alarm").evaluate_all(overflows)

        press(page, "n")
        page.keyboard.type(MARKUP)  # holds the letters that decide
        press(page, "Enter", "i")
        expect(reason).to_have_text("The reason for event 2.")
        press(page, "a")
        expect(page.get_by_text("Every standing alarm is reviewed")).to_be_visible()
        press(page, "z")
        expect(reason).to_have_text("The reason for event 2.")
        press(page, "e")
        expect(verdict).to_contain_text("Explained")
        press(page, "p")
        expect(reason).to_have_text("The reason for event 2.")

    press(page, "u")
    expect(page.locator("#toast")).to_contain_text("Not saved")
    logged = [(each.finding, each.reviewer, each.note) for each in read_log(path).standing]
    assert logged == [("ischemic", "first", MARKUP), ("positional", "first", "")]

    with serving(folder, "--reviewer", "second") as address:
        page.goto(address)
        expect(page.locator(".list tbody tr").first).to_contain_text("1 called ischemic")
        expect(page.locator(".agreement tbody tr").first).to_contain_text("1 of 1")
        press(page, "Space")
        expect(reason).to_have_text("The reason for event 2.")
        press(page, "ArrowLeft")
        expect(page.locator(".decisions")).to_contain_text("Ischemicfirst, ")
        expect(page.locator(".decisions q")).to_have_text(MARKUP)


def test_finding_a_recording_and_viewing_it_while_it_is_replaced(page, put, folder):
    keep_alarms(put("p1", patient="P-17", start="2026-03-01T23:50:00"), [MonitorAlarm(1000)])
    put("quiet", [])
    for name in ("cut", "empty"):
        fail(folder, name, f"{name}.hea: can't be read.")
    rows, ticks = page.locator(".list tbody tr"), page.locator(".day .time")
    with serving(folder) as address:
        page.goto(address)
        press(page, *["ArrowDown"] * 3)
        expect(page.locator("tr[aria-selected=true]")).to_contain_text("quiet")
        page.get_by_role("button", name="Failed").click()
        expect(rows).to_contain_text(["cut.hea: can't be read.", "empty.hea: can't be read."])
        page.get_by_role("button", name="All").click()
        page.get_by_label("Search").fill("p-17")
        expect(rows).to_have_count(1)
        press(page, "Enter")
        expect(ticks.first).to_have_text("23:50")
        expect(page.locator(".rail .tag")).to_have_text("Monitor")
        press(page, "+")
        expect(ticks.first).to_have_text("23:57")
        box = page.locator(".day .plot[aria-busy=false]").bounding_box()
        page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 200)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 200, steps=3)
        page.mouse.up()
        expect(ticks.nth(1)).to_contain_text("00:02:")
        page.locator(".day .plot[aria-busy=false]").click()
        expect(page.locator(".strips .scatterlayer path").last).to_be_visible()

        put("p1", [replace(EPISODES[1], peak_uv=-400), episode(2, 100, 200, peak_uv=120)])
        page.locator(".rail .entry", has_text="Uncertain").click()
        expect(page.get_by_role("alert")).to_contain_text("analysed again")
        press(page, "Escape")
        expect(page.locator(".rail")).to_contain_text("−400 µV")
        put("p1", [])
        press(page, "+")
        expect(page.locator(".rail .entry")).to_have_count(1)
