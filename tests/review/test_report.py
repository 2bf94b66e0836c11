import base64
import re
import subprocess
import xml.etree.ElementTree as ET

import matplotlib
import numpy as np
import pytest

from holter.core import HolterError
from holter.review import write_report
from holter.review.evidence import Strip
from holter.review.printed_waves import strip_figures
from holter.review.reduction import Trace
from holter.storage.reviews.decisions_log import Finding
from tests.review.scripted import EPISODES, MARKUP, MARKUP_LEADS, decide_on, episode, scripted
from tests.review.serving import HOLTER

MM_PER_PT = 25.4 / 72


def svg(uri):
    return ET.fromstring(base64.b64decode(uri.partition(",")[2]))


@pytest.fixture(scope="module")
def report(eventful_result, tmp_path_factory):
    """Opened in Chromium. One decision stands, one is on an explained alarm, one lost its alarm."""
    path = tmp_path_factory.mktemp("report") / "p1.h5"
    facts = {"patient": MARKUP, "leads": MARKUP_LEADS}
    scripted(eventful_result, path, [*EPISODES, episode(3, 1450, 1490)], **facts)
    decide_on(path, 0, Finding.ISCHEMIC, reviewer="second")
    decide_on(path, 1, Finding.ISCHEMIC, note=MARKUP)
    decide_on(path, 3, Finding.ARTIFACT, note="loose electrode")
    return write_report(scripted(eventful_result, path, **facts), path.parent / "new" / "p1.html")


def test_the_report_holds_every_part_and_every_decision(report):
    page = report.read_text(encoding="utf-8")
    headings = [each.strip() for each in re.findall(r"<h2>([^<]+)", page)]
    assert headings == [
        "Summary",
        "ST deviation and heart rate",
        "Episodes",
        "Alarm 1",  # explained, but a reviewer called it ischemic
        "Alarm 2",
        "Alarm 3",
        "Hour by hour",
        "Signal quality",
        "Settings and version",
    ]
    assert page.count('alt="The raw ECG') == 6
    for text in ("The reason for event 2.", "second, 20", "loose electrode", "has since gone"):
        assert text in page


def test_names_stay_text_in_the_figures(report):
    trends = svg(re.search(r'src="([^"]+)"', report.read_text(encoding="utf-8"))[1])
    assert MARKUP_LEADS[0] in [each.text for each in trends.findall(".//{*}text")]


def test_it_asks_for_nothing_keeps_names_as_text_and_prints_on_a4(report, browser):
    page, asked = browser.new_page(), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(report.as_uri())
    assert [url for url in asked if not url.startswith("data:")] == [report.as_uri()]
    assert page.locator("dd").first.inner_text() == MARKUP == page.locator("q").first.inner_text()
    assert page.evaluate("[...document.images].every(each => each.naturalWidth > 0)")
    page.emulate_media(media="print")
    assert page.evaluate("document.body.scrollWidth <= document.body.clientWidth")
    pdf = page.pdf(prefer_css_page_size=True)
    sizes_pt = np.array(re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", pdf), float)
    assert 2 <= len(sizes_pt) <= 5
    assert np.abs(MM_PER_PT * sizes_pt - (210, 297)).max() < 0.5


def test_a_strip_is_drawn_at_25_mm_a_second_and_10_mm_a_millivolt():
    ramp = Trace(np.array([0.0, 2.0]), np.array([0.0, 1500.0]))
    with matplotlib.rc_context({"savefig.bbox": "tight"}):  # as many a matplotlibrc has it
        (figure,) = strip_figures([Strip(0, ramp, ramp)], 91, calibrated=True)
    drawing = svg(figure)
    lines = drawing.findall(".//{*}path[@clip-path]")
    x0, y0, x1, y1 = MM_PER_PT * np.array(re.findall(r"[\d.]+", lines[-1].get("d")), float)
    assert (x1 - x0, y0 - y1) == pytest.approx((50, 15), abs=0.02)
    assert MM_PER_PT * float(drawing.get("width").removesuffix("pt")) == pytest.approx(91)


def test_a_report_never_overwrites_a_result(put):
    path = put("p1")
    with pytest.raises(HolterError, match=r"ends in \.html"):
        write_report(path, path)


def test_the_command_names_a_missing_result_in_one_line(tmp_path):
    command = [HOLTER, "report", "p1.h5", "--out", "p1.html"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode and "p1.h5: no such result" in run.stderr
    assert len(run.stderr.splitlines()) == 1 and not any(tmp_path.iterdir())
