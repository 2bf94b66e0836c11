"""The docs say what is true."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.main import get_command

from docs.tables import pages
from holter.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def each_of(chosen):
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


@each_of([page for page in PAGES if blocks(page, "python")])
def test_the_python_examples_run(page, demo, tmp_path, monkeypatch):
    shutil.copytree(demo.picture.parent, tmp_path / "holter-demo")
    monkeypatch.chdir(tmp_path)
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), {})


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
