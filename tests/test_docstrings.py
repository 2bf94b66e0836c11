"""Every public function says what it takes, and shows a use that works."""

import doctest
import inspect
import re
import shutil
from importlib import import_module

import numpy as np
import pytest

from docs.hooks import PACKAGES


def public_functions():
    for package in (import_module(f"holter.{each}") for each in PACKAGES):
        for name in package.__all__:
            function = getattr(package, name)
            function = getattr(function, "fn", function)  # of a Prefect flow or task
            if inspect.isfunction(function):
                yield pytest.param(package, function, id=f"{package.__name__}.{name}")


each_function = pytest.mark.parametrize(("package", "function"), list(public_functions()))


@each_function
def test_the_docstring_describes_each_parameter_and_has_an_example(package, function):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(function), flags=re.M)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    terms = re.findall(r"^\**(\w[\w, ]*).*\n +\S", sections.get("Parameters", ""), re.M)
    described = {name.strip() for term in terms for name in term.split(",")}
    assert described == set(inspect.signature(function).parameters)
    assert ">>> " in sections.get("Examples", "")


@each_function
def test_the_example_runs(package, function, demo, tmp_path, monkeypatch):
    text = inspect.getdoc(function)
    if "holter-demo" in text:
        shutil.copytree(demo.picture.parent, tmp_path / "holter-demo")
    monkeypatch.chdir(tmp_path)
    names = {name: getattr(package, name) for name in package.__all__}
    names = {"np": np, **vars(inspect.getmodule(function)), **names}
    example = doctest.DocTestParser().get_doctest(text, names, function.__name__, None, 0)
    failures = []
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    runner.run(example, out=failures.append)
    assert not failures, "".join(failures)
