from dataclasses import replace

from matplotlib.image import imread
from pypdf import PdfReader

from holter.demo.comparison import compare
from holter.simulation import Arrhythmia, Ischemia, Simulation, Turn, everyday_scene
from holter.storage import open_result


def test_the_demo_finds_its_arrhythmias_its_turns_and_its_ischemia(demo):
    assert [row for row in demo.comparisons if not row.agrees] == []
    found = [row.found.replace(",", " ").split()[0] for row in demo.comparisons]
    assert (found.count("turn"), found.count("positional")) == (4, 1)
    assert found.count("possible_ischemia") == 1
    assert [found.count(kind) for kind in ("ventricular_run", "pause", "af")] == [1, 1, 1]
    assert imread(demo.picture).std() > 0
    assert "not a medical device" in demo.report.read_text("utf-8")


def test_one_report_holds_rhythm_posture_and_st(demo):
    printed = " ".join(page.extract_text() for page in PdfReader(demo.pdf).pages)
    for text in (printed, demo.report.read_text("utf-8")):
        for words in ("ventricular run", "pause", "atrial fibrillation", "ischemia", "position"):
            assert words in text.lower()


def test_the_comparison_shows_misses_and_false_findings(demo):
    other = replace(everyday_scene(), turns=(Turn(2100),), ischemia=(Ischemia(3300, 3500),))
    other = replace(other, arrhythmias=(Arrhythmia("af", 3400, 3460),))
    with open_result(demo.result) as result:
        wrong = [row for row in compare(Simulation(other), result) if not row.agrees]
    assert [row.time_s for row in wrong if row.found == "nothing"] == [2100, 3300, 3400]
    assert sum(row.truth == "nothing" for row in wrong) == 8
