"""The pages that only the built site has: the README as its front page, and the API reference."""

import re
from importlib import import_module
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = (
    "flows",
    "tasks",
    "storage",
    "storage.readers",
    "review",
    "algorithms",
    "evaluation",
    "simulation",
    "demo",
    "settings",
    "core",
)


def on_config(config):
    config.nav.append({"API reference": [{f"holter.{each}": _page(each)} for each in PACKAGES]})


def on_files(files, config):
    readme = (ROOT / "README.md").read_text("utf-8")
    readme = (
        readme.replace("](", "](../").replace("](../docs/", "](").replace('src="docs/', 'src="')
    )
    files.append(File.generated(config, "index.md", content=readme))
    for package in PACKAGES:
        files.append(File.generated(config, _page(package), content=_reference(package)))


def on_page_markdown(markdown, page, config, files):
    """The site holds only the manual, so a link to another file of the project becomes its text."""

    def unlinked(link):
        target = (ROOT / "docs" / page.file.src_uri).parent.joinpath(link[2]).resolve()
        return link[1] if target.exists() and ROOT / "docs" not in target.parents else link[0]

    return re.sub(r"\[([^]]*)\]\((\.\./[^)]*)\)", unlinked, markdown)


def _page(package: str) -> str:
    return f"reference/{package}.md"


def _reference(package: str) -> str:
    module = import_module(f"holter.{package}")
    names = sorted(module.__all__, key=lambda name: (name[0].isupper(), name))
    entries = [f"::: {module.__name__}.{name}" for name in names]
    return "\n\n".join([f"# {module.__name__}", module.__doc__, *entries])
