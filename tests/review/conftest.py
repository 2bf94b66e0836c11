import shutil

import pytest

from tests.review.client import Client
from tests.review.scripted import scripted


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "out").mkdir()
    yield tmp_path / "out"
    shutil.rmtree(tmp_path)  # each copy of the result is over 10 MB


@pytest.fixture
def put(eventful_result, folder):
    """Publish a scripted result in the folder, in place of any of that name."""
    return lambda name, *args, **facts: scripted(
        eventful_result, folder / f"{name}.h5", *args, **facts
    )


@pytest.fixture
def client(folder):
    with Client(folder) as client:
        yield client


@pytest.fixture(scope="session")
def chromium():
    if not (program := shutil.which("chromium")):
        pytest.skip("needs Chromium on the PATH: .ci/run installs it")
    return program


@pytest.fixture(scope="module")
def browser(chromium):
    """One a module: while Playwright runs, nothing else in the thread can start an event loop."""
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)
