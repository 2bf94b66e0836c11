import shutil

import pytest

from tests.review.client import Client
from tests.review.scripted import scripted

PATIENCE_MS = 90_000
"""A busy machine may also have to compile the kernels that read a strip."""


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
def shared(eventful_result, folder):
    """The analysed result itself as p1.h5, for tests that don't change it."""
    (folder / "p1.h5").hardlink_to(eventful_result)
    return folder / "p1.h5"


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


@pytest.fixture
def page(browser):
    """Fails the test on an error in a script, a blocked load, or a request to anywhere else."""
    pytest.importorskip("playwright.sync_api").expect.set_options(timeout=PATIENCE_MS)
    page, faults = browser.new_page(viewport={"width": 1366, "height": 650}), []
    page.set_default_timeout(PATIENCE_MS)
    page.on("pageerror", faults.append)
    page.on("console", lambda said: "Content Security" in said.text and faults.append(said.text))
    page.on("request", lambda r: r.url.startswith("http://127.0.0.1:") or faults.append(r.url))
    yield page
    page.close()
    assert not faults
