"""The docs say what is true."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from docs.tables import pages
from holter.cli.app import COMMANDS, app
from holter.storage.result.stages import STAGES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TUTORIAL = ROOT / "docs" / "tutorial.md"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def each_of(chosen):
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


@each_of([page for page in PAGES if blocks(page, "python") and page != TUTORIAL])
def test_the_python_examples_run(page, demo, tmp_path, monkeypatch):
    shutil.copytree(demo.picture.parent, tmp_path / "holter-demo")
    monkeypatch.chdir(tmp_path)
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), {})


def test_the_tutorial_prints_what_it_shows(data, tmp_path, monkeypatch):
    """The record is copied in place of its download, and "…" stands for any text."""
    (tmp_path / "mitdb").mkdir()
    for file in (data / "mitdb").glob("207.*"):
        shutil.copy(file, tmp_path / "mitdb")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("holter.cli.runs.end_on_sigterm", lambda: None)
    steps = "".join(blocks(TUTORIAL, "console")).split("$ holter ")[1:]
    assert len(steps) >= 5
    for command, *shown in map(str.splitlines, steps):
        run = CliRunner().invoke(app, shlex.split(command))
        assert run.exit_code == 0, run.output
        for line in shown:
            pattern = ".*".join(re.escape(part) for part in " ".join(line.split()).split("…"))
            assert re.search(pattern, " ".join(run.output.split())), run.output
    exec("\n".join(blocks(TUTORIAL, "python")), {})
    assert (tmp_path / "207.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "onset.png").exists()


def test_the_messages_that_troubleshooting_quotes_are_in_the_source():
    page = (ROOT / "docs" / "troubleshooting.md").read_text("utf-8")
    quoted = re.findall(r'^\| [^"|]*"([^"]+)"', page, re.M)
    folders = ("flows", "review", "storage", "tasks", "algorithms")
    files = [file for each in folders for file in (ROOT / each).rglob("*.[pj][ys]")]
    source = "".join(file.read_text("utf-8") for file in files)
    assert len(quoted) > 10
    assert [each for each in quoted if each not in source] == []


def test_the_readme_repeats_the_figures_of_the_pages_that_it_links():
    """A row's figures are in bold, and each stands in a table of the linked page."""
    table = PAGES[0].read_text("utf-8").split("## How well it works")[1].split("\n## ")[0]
    _, _, *rows = re.findall(r"^\|(.*)\|(.*)\|.*\|$", table, re.M)
    assert len(rows) > 5
    for measure, cell in rows:
        page = ROOT / re.search(r"\]\(([^)#]*)", measure)[1]
        tables = "\n".join(re.findall(r"^\|.*", page.read_text("utf-8"), re.M))
        assert not re.search(r"\d", re.sub(r"\*\*.*?\*\*", "", cell))
        for figure in re.findall(r"\*\*(.*?)\*\*", cell) or ["a figure"]:
            pattern = re.escape(figure).replace("of", "(?:of|/)")
            assert re.search(rf"(?<![\d.]){pattern}(?![\d.])", tables), (measure, figure)


def test_the_table_of_stages_is_the_pipeline():
    page = (ROOT / "docs" / "methods.md").read_text("utf-8")
    rows = re.findall(r"^\| `(\w+)` \|([^|]*)\|", page, re.M)
    listed = {name: set(re.findall(r"\w+", follows)) for name, follows in rows}
    assert listed == {name: set(stage.inputs) for name, stage in STAGES.items()}


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_shows_no_python_type_and_cuts_no_sentence(command):
    text = CliRunner().invoke(app, [*command.split(), "--help"]).output
    assert "--help" in text
    assert not re.search(r"<\w.*>|[a-z]\.\.\.$|\bNone\b|\bFalse\b", text, re.M)


def test_the_commands_shown_exist_with_their_options():
    commands = get_command(app).commands
    text = "\n".join(block for page in PAGES for block in blocks(page, "(?:sh|console|bash)"))
    lines = re.findall(r"^(?:\$ )?(?:\S*/)?holter ([^|>\n]*)", text.replace("\\\n", " "), re.M)
    assert len(lines) > 10
    for name, *words in (shlex.split(line, comments=True) for line in lines if line[0] != "-"):
        known = {flag for each in commands[name].params for flag in each.opts + each.secondary_opts}
        assert {word.split("=")[0] for word in words if word.startswith("--")} <= {*known, "--help"}


@each_of(PAGES)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_reference_tables_are_current():
    for page, text in pages().items():
        assert page.read_text("utf-8") == text, "run `make docs`"
