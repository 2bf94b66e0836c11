import ast
import subprocess
import sys
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [
    "cli",
    "demo",
    "review",
    "flows",
    "evaluation",
    "simulation",
    "tasks",
    "storage",
    "settings",
    "algorithms",
    "core",
]
# `prefect deploy FILE.py:flow` runs the file outside its package.
LOADED_AS_SCRIPTS = {"recording.py", "deployments.py"}


def imports(layer):
    """Each (file, absolute module, whether it was written relatively) of a layer."""
    for file in [*(ROOT / layer).rglob("*.py"), *(ROOT / layer).rglob("*.pyi")]:
        package = ".".join(["holter", *file.relative_to(ROOT).parent.parts])
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file.name, alias.name, False) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from ((file.name, f"{module}.{a.name}", node.level > 0) for a in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_down_the_layers_and_are_relative(layer):
    allowed = LAYERS[LAYERS.index(layer) :]
    ours = [each for each in imports(layer) if each[1].startswith("holter.")]
    assert ours
    assert [each for each in ours if each[1].split(".")[1] not in allowed] == []
    absolute = {file for file, _, relative in ours if not relative}
    assert absolute <= (LOADED_AS_SCRIPTS if layer == "flows" else set())


def test_algorithms_touch_neither_recordings_nor_results_nor_prefect():
    used = {module.split(".")[0] for _, module, _ in imports("algorithms")}
    assert used & {"prefect", "h5py", "wfdb", "edfio", "sqlite3"} == set()


@pytest.mark.parametrize("layer", LAYERS)
def test_every_public_name_exists_and_is_documented(layer):
    package = import_module(f"holter.{layer}")
    assert [name for name in package.__all__ if not getattr(package, name).__doc__] == []


@pytest.mark.parametrize("command", ["--help", "export", "status"])
def test_quick_commands_import_nothing_heavy(command, eventful_result):
    target = {"--help": [], "export": [eventful_result], "status": [eventful_result.parent]}
    arguments = ["-X", "importtime", "-c", "from holter.cli import main; main()", command]
    run = subprocess.run(
        [sys.executable, *arguments, *target[command]], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert run.stdout
    assert "typer" in imported
    assert imported & {"prefect", "neurokit2", "numba", "scipy", "pandas", "matplotlib"} == set()
