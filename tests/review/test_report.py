import io
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import h5py
import numpy as np
import pytest
from pypdf import PdfReader

from holter.core import HolterError, Verdict
from holter.core.vocabulary import BeatClass, RhythmKind
from holter.review import write_report
from holter.review.report.content import describe
from holter.review.report.document import Document, Figure, Span
from holter.review.report.drawing import Line
from holter.review.report.paper import draw_strip
from holter.review.report.pdf import as_pdf
from holter.review.report.web import as_html
from holter.storage import open_result
from holter.storage.result.groups.cautions import Caution
from holter.storage.result.reading import SIGNAL_PATHS
from holter.storage.reviews import entries
from holter.storage.reviews.decisions import identity
from holter.storage.reviews.decisions_log import log_entries
from holter.storage.reviews.entries import Answer, Finding
from holter.storage.reviews.events import rhythm_events
from holter.storage.reviews.monitor_alarms import MonitorAlarm, keep_alarms
from holter.storage.reviews.review import sign
from tests.recordings import analysed, write_record
from tests.review.scripted import (
    EPISODES,
    MARKUP,
    MARKUP_LEADS,
    decide_on,
    episode,
    rhythm,
    scripted,
    sustained_level,
)
from tests.review.serving import HOLTER

MM_PER_PT = 25.4 / 72
SIGNER = "Łucja Dvořák-Παππά"
EVENTS = rhythm(("vf", 100, 130, True), ("pause", 200, 203), ("af", 600, 800))


class Words(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.words = []
        self.feed(page[page.index("<body>") :])

    def handle_data(self, data):
        self.words += data.split()


def page_text(page):
    return " ".join(Words(page).words)


def pdf_pages(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def described(path, **options):
    with open_result(path) as result:
        return describe(result, **options)


def front(path):
    return page_text(as_html(replace(described(path), body=[])))


def log(path, *made):
    """Each of `made` is an entry's class and its fields."""
    with open_result(path) as result:
        own = {"reviewer": "first", "recording": identity(result)}
    log_entries(path, *(kind(**own, **fields) for kind, fields in made))


@pytest.fixture(scope="module")
def reviewed(eventful_result, tmp_path_factory):
    """Signed, with one of everything that a reviewer can do."""
    path = tmp_path_factory.mktemp("report") / "p1.h5"
    facts = {"patient": MARKUP, "leads": MARKUP_LEADS, "groups": EVENTS}
    facts["start"] = "2025-03-01T23:50:00"
    scripted(eventful_result, path, [*EPISODES, episode(3, 1450, 1490, Verdict.UNCERTAIN)], **facts)
    decide_on(path, 1, Finding.ISCHEMIC, note=MARKUP)
    decide_on(path, 2, Finding.ARTIFACT, reviewer="second")
    decide_on(path, 3, Finding.ARTIFACT, note="loose electrode")
    scripted(eventful_result, path, **facts)
    keep_alarms(path, [MonitorAlarm(1000.0)])
    with open_result(path) as result:
        pause = rhythm_events(result.rhythm.events)[1].event
    log(
        path,
        (entries.EventDecision, {"event": pause, "finding": Answer.REJECTED, "note": "lead off"}),
        (entries.AddedFinding, {"kind": "other", "start_s": 40, "end_s": 45, "note": "U waves"}),
        (entries.Pin, {"time_s": 700, "lead": "V3", "note": "coarse waves"}),
        (entries.DiaryRow, {"time_s": 1000, "text": "chest pain"}),
        (entries.Conclusion, {"text": f"Call the ward.\n{MARKUP}"}),
    )
    with open_result(path) as result:
        sign(result, SIGNER)
    return path


@pytest.fixture(scope="module")
def document(reviewed):
    return described(reviewed)


@pytest.fixture(scope="module")
def pages(document):
    return pdf_pages(as_pdf(document))


def test_the_first_page_runs_from_the_urgent_finding_to_the_signature(pages):
    parts = [
        "Urgent findings Ventricular fibrillation or flutter: 30 s · from 23:51:40",
        f"Patient {MARKUP}",
        "Possible ischemia: depression 2.7 mm in V4",
        "Added by a reviewer: U waves",
        "Lowest and highest are means over",
        "Ventricular ectopy",
        "Supraventricular ectopy",
        "Burden 3 min",
        "Paced beats",
        "QTc, Fridericia",
        "Heart rate variability",
        f"Conclusion Call the ward. {MARKUP} Written by first.",
        f"Signature Signed by {SIGNER} on 20",
    ]
    places = [pages[0].index(each) for each in parts]
    assert places == sorted(places)
    for number, page in enumerate(pages, 1):
        assert "not a medical device" in page and f"Signed by {SIGNER}" in page
        assert f"Page {number} of {len(pages)}" in page


def test_figures_follow_the_review_with_the_automatic_ones_beside_them(pages):
    assert "standing 1 possible ischemia [automatic: 1 possible ischemia, 1 uncertain]" in pages[0]
    assert re.search(r"Pauses ≥ 2.5 s None [^[]+\[automatic: 1\]", pages[0])
    assert "[automatic, changed in review: Pause: 3.0 s]" in pages[0]


def test_decisions_pins_and_the_diary_are_printed(pages):
    text = " ".join(pages[1:])
    for each in (
        f"UTC. “{MARKUP}”",
        "Reviewed as artifact by second",
        "“loose electrode” It has since gone.",
        "Rejected by first",
        "“lead off”",
        "Pinned by first: coarse waves at 00:01:40",
        "Diary: chest pain at 00:06:40",
        "Slowest:",
        "Fastest:",
        "Ordinary strip",
    ):
        assert each in text
    assert re.search(r"00:06:40 chest pain \d+ bpm Possible ischemia", text)


def test_an_alarm_has_one_figure_and_the_monitors_is_counted_with_it(pages):
    assert "Monitor's alarms 1 counted above" in pages[0]
    assert "−2.7 mm (−270 µV) in V4" in pages[0]
    text = " ".join(pages)
    assert "The monitor raised it too, at 00:06:40." in text
    assert set(re.findall(r"Possible ischemia:? (?:ST )?(\w+ \S+ mm)", text)) == {
        "depression 2.7 mm"
    }


def test_a_monitors_alarm_that_stands_alone_is_on_the_first_page(put):
    keep_alarms(path := put("p1", []), [MonitorAlarm(99_999.0)])
    text = front(path)
    assert "1 of the monitor's alarms, apart from our episodes" in text
    assert "No alarm stands" not in text


def test_the_pdf_and_the_web_page_say_the_same(document, pages):
    in_pdf, on_page = "".join(" ".join(pages).split()), Words(as_html(document)).words
    assert len(on_page) > 1000 and [each for each in on_page if each not in in_pdf] == []


def test_a_signature_that_no_longer_holds_is_not_shown_as_one(put):
    path = put("p1")
    assert "Signature Not reviewed." in front(path)
    with open_result(path) as result:
        sign(result, "first")
        ventricular = result.rhythm.count(BeatClass.V)
        normal_s = result.beats.time_s[result.rhythm.beat_class == BeatClass.N][10:40:10]
    log(path, (entries.Relabel, {"beat_class": "V", "steps_ms": entries.Relabel.steps(normal_s)}))
    text = front(path)
    assert "Not signed. The review changed after it was signed by first" in text
    assert "Signed by" not in text
    assert re.search(rf"Beats {ventricular + 3} \(\S+ %\) \[automatic: {ventricular}\b", text)


@pytest.mark.parametrize(
    ("stage", "kind", "row"),
    [
        ("rhythm", "no_af", "Episodes Not ruled out"),
        ("rhythm", "unclassed", "VF or flutter None seen, but"),
        ("st", "high_pass", "Alarms standing None seen, but"),
        ("intervals", "qt_not_judged", "Long QTc Not ruled out"),
    ],
)
def test_a_caution_qualifies_what_was_not_found(put, stage, kind, row):
    text = front(put("p1", [], groups={stage: {"cautions": (Caution(kind=kind, text="Amiss."),)}}))
    assert "• Amiss." in text and row in text


def test_a_first_release_result_claims_nothing_of_the_rhythm(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "storage" / "format_1.zip", tmp_path)
    first = pdf_pages(as_pdf(described(tmp_path / "night.h5")))[0]
    for each in ("Ventricular ectopy", "Episodes", "Pauses and pacing", "Sustained level"):
        assert f"{each} Not analysed" in first
    assert "None found" not in first and "The rhythm was not analysed" in first


def test_ten_seconds_with_no_beat_are_no_normal_result(tmp_path):
    hiss_uv = np.random.default_rng(0).normal(0, 2, (1, 2500))
    path = analysed(write_record(tmp_path, "off", hiss_uv, ["II"], 250))
    text = " ".join(pdf_pages(as_pdf(described(path))))
    assert "Nothing could be analysed" in text and "Ordinary strip" in text
    assert "None found" not in text and "No alarm stands" not in text


def test_without_signals_averaged_beats_stand_in_for_strips(put):
    with h5py.File(path := put("p1", groups=EVENTS), "r+") as file:
        for each in SIGNAL_PATHS:
            del file[each]
    page = as_html(described(path))
    assert "run.keep_signals off" in page and 'aria-label="Averaged beats"' in page
    assert "The ECG in" not in page


def test_twelve_pages_hold_the_worst_of_everything_and_say_what_is_left_out(put):
    events = [
        (kind, 10 + 3 * n, 10 + 3 * n + (40 if n == 7 else 2))
        for n in range(30)
        for kind in RhythmKind
    ]
    verdicts = list(Verdict) * 30
    episodes = [episode(n, 200 + 6 * n, 205 + 6 * n, each) for n, each in enumerate(verdicts)]
    path = put("p1", episodes, groups=rhythm(*events) | sustained_level(900, 1200))
    decide_on(path, 100, Finding.ARTIFACT, note="a loose lead")
    log(
        path,
        *((entries.Pin, {"time_s": 20 * n, "note": "word " * 100}) for n in range(40)),
        *((entries.DiaryRow, {"time_s": 5 * n, "text": "Button"}) for n in range(200)),
        (entries.DiaryRow, {"time_s": 1490, "text": "fainted"}),
        (entries.Conclusion, {"text": "A long conclusion. " * 210}),
    )
    pages = pdf_pages(as_pdf(described(path)))
    text = " ".join(pages)
    assert len(pages) <= 12
    for each in ("Pause: 40 s from", "Sustained ST level: ST", "Ordinary strip"):
        assert each in text
    assert "fainted" in text and "a loose lead" in text
    listed = len(re.findall(r"\d\d Pause \S+ s Stands", text))
    assert listed + int(re.search(r"Left out: .*?Pause × (\d+)", text)[1]) == 30


def test_everything_prints_every_alarm(put):
    path = put("p1", [], groups=rhythm(*(("pause", 10 * n, 10 * n + 3) for n in range(1, 21))))
    cut, whole = (page_text(as_html(described(path, everything=e))) for e in (False, True))
    assert "Left out" in cut and "Left out" not in whole
    assert cut.count("Pause: 3.0 s from") < whole.count("Pause: 3.0 s from") == 20


def test_a_strip_is_25_mm_a_second_and_10_mm_a_millivolt_on_the_pdfs_paper(eventful_result):
    with open_result(eventful_result) as result:
        fs_hz, drawing = result.recording.fs_hz, draw_strip(result, [("", 100.0)], [1])
        samples_uv = result.raw(round(100 * fs_hz), round(107 * fs_hz))[1]
    pdf = as_pdf(Document("", "", Span(""), "", [], [Figure("", [drawing])]))
    page, strokes = PdfReader(io.BytesIO(pdf)).pages[0], []

    def follow(operator, operands, matrix, _):
        strokes.extend([[]] if operator == b"m" else [])
        if operator in (b"m", b"l"):
            strokes[-1].append(np.array(operands, float) @ np.reshape(matrix[:4], (2, 2)))

    page.extract_text(visitor_operand_before=follow)
    pulse_mm, trace_mm = (MM_PER_PT * np.array(each) for each in strokes[-2:])
    assert MM_PER_PT * np.array(page.mediabox[2:], float) == pytest.approx((210, 297), abs=0.01)
    assert pulse_mm[3] - pulse_mm[1] == pytest.approx((5, 10), abs=0.02)
    peak_mm = trace_mm[trace_mm[:, 1].argmax()] - trace_mm[trace_mm[:, 1].argmin()]
    apart_s = (samples_uv.argmax() - samples_uv.argmin()) / fs_hz
    assert peak_mm == pytest.approx((25 * apart_s, np.ptp(samples_uv) / 100), abs=0.03)


def test_an_uncalibrated_strip_has_no_pulse_and_claims_no_scale(put):
    with open_result(put("p1", calibrated=False)) as result:
        shapes = draw_strip(result, [("", 100.0)], [1]).shapes
    assert "25 mm/s, not calibrated" in [getattr(each, "text", "") for each in shapes]
    assert not [each for each in shapes if isinstance(each, Line) and len(each.points_mm) == 6]


def test_text_that_cannot_be_set_is_replaced_visibly(document):
    odd = replace(document, state=Span("山\x00\udc80\u202e<b>" + "x" * 3000), body=[])
    assert "[U+5C71]\ufffd\ufffd\ufffd<b>x" in pdf_pages(as_pdf(odd))[0].replace(" ", "")
    assert "山\ufffd\ufffd\ufffd&lt;b&gt;".encode() in as_html(odd).encode()


def test_the_page_asks_for_nothing_keeps_names_as_text_and_prints_on_a4(reviewed, browser):
    address = write_report(reviewed, reviewed.parent / "new" / "p1.html").as_uri()
    page, asked = browser.new_page(), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(address)
    assert asked == [address] and page.locator("td").first.inner_text() == MARKUP
    assert MARKUP_LEADS[0] in page.locator("svg text").all_text_contents()
    assert page.locator("svg").last.bounding_box()["width"] == pytest.approx(185 / 25.4 * 96, 1e-3)
    printed = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    assert len(printed) <= 12 and "Signature" in printed[0].extract_text()
    assert MM_PER_PT * np.array(printed[0].mediabox[2:], float) == pytest.approx((210, 297), abs=1)


def test_the_suffix_chooses_the_format_and_no_other_file_is_overwritten(shared):
    assert write_report(shared, shared.with_suffix(".PDF")).read_bytes().startswith(b"%PDF")
    (other := shared.with_suffix(".txt")).write_text("<!doctype html> an earlier report")
    assert "Holter report" in write_report(shared, other).read_text("utf-8")
    (recording := shared.with_suffix(".dat")).write_bytes(b"samples")
    for each in (shared, recording, shared.with_name("new.h5"), shared.parent):
        with pytest.raises(HolterError, match=r"ends in \.html"):
            write_report(shared, each)
    assert recording.read_bytes() == b"samples"


def test_the_command_names_a_missing_result_in_one_line(tmp_path):
    command = [HOLTER, "report", "p1.h5", "--out", "p1.pdf", "--all"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode and "p1.h5: no such result" in run.stderr
    assert len(run.stderr.splitlines()) == 1 and not any(tmp_path.iterdir())
