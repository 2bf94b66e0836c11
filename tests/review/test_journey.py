"""The review in Chromium, from the keyboard, against the real command."""

from dataclasses import replace

import pytest

from holter.storage.reviews.decisions_log import read_log
from holter.storage.reviews.monitor_alarms import MonitorAlarm, keep_alarms
from tests.review.scripted import EPISODES, MARKUP, MARKUP_LEADS, episode, fail
from tests.review.serving import press, serving, serving_here, write

expect = pytest.importorskip("playwright.sync_api").expect

SMALLEST_PIXELS_PER_MM = 2.4
"""What 12 leads shrink the paper to in this window."""


def test_from_the_worklist_to_decisions_that_outlive_the_server(page, put, folder):
    path = put("p1", patient=MARKUP, leads=MARKUP_LEADS)
    put("quiet", [])
    verdict, reason = page.locator(".verdict h1"), page.locator(".reason")
    with serving(folder, "--reviewer", "first") as address:
        page.goto(address)
        expect(page.locator(".list tbody td").first).to_have_text(MARKUP)
        assert "token" not in page.url
        press(page, "Enter")
        expect(page.locator(".day .lane b", has_text=f"ST {MARKUP_LEADS[0]}")).to_be_visible()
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
        expect(page.get_by_label("Name")).to_have_value("first")
        press(page, "Enter")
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

    with serving_here(folder) as address:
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
    with serving_here(folder) as address:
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
        box = page.locator("[aria-busy=false] .day .plot").bounding_box()
        page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 200)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 200, steps=3)
        page.mouse.up()
        expect(ticks.nth(1)).to_contain_text("00:02:")
        page.locator("[aria-busy=false] .day .plot").click()
        expect(page.locator(".page h2")).to_contain_text("00:02:")
        paper = page.locator("[aria-busy=false] .paper").bounding_box()
        page.mouse.move(paper["x"] + 300, paper["y"] + 100)
        page.mouse.down()
        page.mouse.move(paper["x"] + 300 + 25 * 5 * SMALLEST_PIXELS_PER_MM, paper["y"] + 120)
        page.mouse.up()
        expect(page.locator(".selection b")).to_have_text("5.00 s")
        press(page, "Escape", "Escape")
        expect(ticks.nth(1)).to_contain_text("00:02:")

        put("p1", [replace(EPISODES[1], peak_uv=-400), episode(2, 100, 200, peak_uv=120)])
        page.locator(".rail .entry", has_text="Unexplained").click()
        expect(page.get_by_role("alert")).to_contain_text("analysed again")
        press(page, "Escape")
        expect(page.locator(".rail")).to_contain_text("−4.0 mm")
        put("p1", [])
        press(page, "+")
        expect(page.locator(".rail .entry", has_text="mm")).to_have_count(0)


def test_no_key_acts_on_the_view_before_and_no_finding_passes_to_another_name(page, put, folder):
    path = put("p1", [episode(i, 650 + 200 * i, 750 + 200 * i) for i in range(4)])
    reason, held = page.locator(".reason"), []
    with serving_here(folder) as address:
        page.goto(address)
        press(page, "Space", "i")
        expect(page.get_by_label("Name")).to_have_value("")
        write(page, "first")
        press(page, "Enter")
        expect(reason).to_have_text("The reason for event 1.")

        for route, key in (("**/api/alarm*", "ArrowRight"), ("**/api/decide", "u")):
            page.route(route, lambda request: held.append(request), times=1)
            with page.expect_request(route):
                press(page, key)
            for stray in ("a", "ArrowLeft", "z"):
                page.keyboard.press(stray)
            held.pop().continue_()
        expect(reason).to_have_text("The reason for event 3.")

        press(page, "ArrowRight")
        expect(reason).to_have_text("The reason for event 0.")
        page.locator("#reviewer").click()
        write(page, "second")
        press(page, "Enter", "n")
        write(page, "I only looked.")
        press(page, "Enter", "ArrowRight", "p")
        expect(page.locator(".twin[aria-checked=false]")).to_have_count(2)
        press(page, "p", "Space", "Enter")
        expect(page.get_by_text("Every standing alarm is reviewed")).to_be_visible()
    logged = [(e.alarm.start_s, e.finding, e.reviewer) for e in read_log(path).standing]
    assert logged == [
        (650, "ischemic", "first"),
        (1050, "unsure", "first"),
        (850, "positional", "second"),
        (1250, "positional", "second"),
    ]


def test_no_screen_says_that_nothing_stands_beside_a_monitors_alarm(page, put, folder):
    keep_alarms(put("p1", []), [MonitorAlarm(1000)])
    with serving_here(folder) as address:
        page.goto(address)
        for key in ("Enter", "w"):
            press(page, key)
            page.wait_for_selector("main[aria-busy=false] .concerns")
            assert "1 alarm of the monitor" in page.locator(".concerns").inner_text()
        press(page, "f")
        assert "1 alarm of the monitor" in page.get_by_label("Conclusion").input_value()


def test_recordings_that_failed_are_not_called_signed(page, folder):
    fail(folder, "cut", "cut.hea: can't be read.")
    with serving_here(folder) as address:
        page.goto(address)
        press(page, "Space")
        said = page.locator("#toast.shown").inner_text()
    assert "signed" not in said and "1 recording can't be opened" in said
