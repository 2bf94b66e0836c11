"""Real recordings, from the worklist to the signed PDF, by keyboard alone.

Set HOLTER_SCREENSHOTS to a folder to keep each screen and each PDF.
"""

import os
import shutil
from pathlib import Path

import pytest

from holter.storage import corrected, open_result, read_review
from holter.tasks.runner import run_stages
from tests.review.serving import press, serving_here, write

expect = pytest.importorskip("playwright.sync_api").expect

RECORDS = ("cudb/cu01", "mitdb/207", "cpsc2021/data_101_8", "edb/e0103")


@pytest.fixture(scope="module")
def lab(data, tmp_path_factory):
    """A folder of results, and the address of its review."""
    folder = tmp_path_factory.mktemp("lab")
    for record in RECORDS:
        run_stages(data / f"{record}.hea", folder / f"{Path(record).name}.h5")
    with serving_here(folder) as address:
        yield folder, address


class Visit:
    def __init__(self, page, lab, name):
        self.page, self.name, self.path = page, name, lab[0] / f"{name}.h5"
        page.goto(lab[1])
        press(page, "/")
        write(page, name)
        expect(page.locator(".list tbody tr")).to_contain_text(["To review"])
        self.keys("Enter", shot="overview")

    def keys(self, *keys, shot=""):
        press(self.page, *keys)
        if shot and (folder := os.environ.get("HOLTER_SCREENSHOTS")):
            self.page.wait_for_selector("main[aria-busy=false]")
            self.page.screenshot(path=Path(folder) / f"{self.name}-{shot}.png")

    def answer(self, key, *texts):
        """Open a dialog, and fill in its first fields."""
        self.keys(key)
        for number, text in enumerate(texts):
            self.keys(*["Tab"] * bool(number))
            write(self.page, text)
        self.keys("Enter")

    def sees(self, selector, text):
        expect(self.page.locator(selector).first).to_contain_text(text)

    def signed_pdf(self, conclusion):
        """The text of each page."""
        self.keys("w", "n")
        write(self.page, conclusion)
        self.keys("Escape", "s")
        self.sees("dialog.question", "as desk 1")
        self.keys("Enter")
        self.sees(".signature", "Signed by desk 1")
        with self.page.expect_download() as download:
            self.keys("p", shot="signed")
        if folder := os.environ.get("HOLTER_SCREENSHOTS"):
            shutil.copy(download.value.path(), Path(folder) / f"{self.name}.pdf")
        pdf = pytest.importorskip("pypdf").PdfReader(download.value.path())
        pages = [" ".join(each.extract_text().split()) for each in pdf.pages]
        assert conclusion in pages[0] and "Signed by desk 1" in pages[0]
        self.keys("Escape", "Escape")
        expect(self.page.locator(".list tbody tr")).to_contain_text(["Signed"])
        with open_result(self.path) as result:
            assert read_review(result).state == "signed"
        return pages


def test_ventricular_fibrillation_is_confirmed_pinned_and_signed(page, lab):
    visit = Visit(page, lab, "cu01")
    visit.sees(".concerns", "Urgent: Ventricular fibrillation")
    visit.keys("Enter", shot="event")
    visit.sees(".verdict", "00:03:3")  # the reference has its onset at 3:34
    visit.answer("y", "desk 1")
    visit.keys("g")
    visit.answer("j", "0:03:35")
    visit.answer("k", "The onset")
    visit.keys("-", "-", shot="slow-paper")
    pages = visit.signed_pdf("Fibrillation to the end of the recording.")
    assert "Ventricular fibrillation" in pages[0] and "The onset" in " ".join(pages)


def test_a_template_is_relabelled_and_the_counts_follow(page, lab):
    visit = Visit(page, lab, "207")
    with open_result(visit.path) as result:
        classes = [each.beat_class for each in result.rhythm.templates]
        number, before = classes.index(2), result.rhythm.count(2)
        beats = result.rhythm.templates[number].beats
    visit.keys("t", *["ArrowRight"] * number, shot="templates")
    visit.answer("f", "desk 1")
    visit.sees(".totals-line", f"V{before - beats:,} was {before:,}")
    visit.keys("z")
    expect(page.locator(".totals-line")).not_to_contain_text("was")
    visit.keys("o", "Enter", "y", "g", "]", "q", shot="ecg")
    visit.sees(".selection", "unknown")
    assert "Ventricular fibrillation" in visit.signed_pdf("Flutter, and escape beats.")[0]


def test_an_af_episode_is_rejected_and_a_symptom_is_noted(page, lab):
    visit = Visit(page, lab, "data_101_8")
    visit.keys("Enter", "l", shot="like")
    visit.sees("h1", "Atrial fibrillation")
    visit.keys("Escape")
    visit.answer("x", "desk 1")
    visit.keys("d")
    visit.answer("a", "0:01:40", "Palpitations")
    visit.sees(".symptom", "Atrial fibrillation")
    visit.keys("ArrowDown", shot="diary")
    visit.keys("h", shot="variability")
    pages = visit.signed_pdf("Paroxysmal AF, with symptoms.")
    with open_result(visit.path) as result:
        assert 0 < corrected(result).rhythm.af_s < result.rhythm.af_s
    assert "Atrial fibrillation" in pages[0] and "Palpitations" in " ".join(pages)


def test_an_st_episode_is_called_ischemic_and_noise_is_marked(page, lab):
    visit = Visit(page, lab, "e0103")
    visit.keys("Enter")
    place = [*page.locator(".rail .entry b").all_inner_texts()].index("▲Possible ischemia")
    visit.keys(*["ArrowRight"] * place, shot="alarm")
    visit.sees(".verdict .title", "ST elevation")
    visit.answer("i", "desk 1")
    visit.keys("b", "Enter", "m", ".", ".", ".", shot="calipers")
    visit.keys("x", "o")
    visit.sees(".cautions", "as noise")
    assert "ischemi" in visit.signed_pdf("Transient ST elevation.")[0].lower()
