import atexit
import os
import signal
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

# Prefect reads these when it is imported. No test may reach the developer's own server or profile.
for name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[name]
_PREFECT_HOME = tempfile.TemporaryDirectory(prefix="holter-tests-")
atexit.register(_PREFECT_HOME.cleanup)
os.environ["PREFECT_HOME"] = _PREFECT_HOME.name
os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"  # as in a worker
os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"

# A background job inherits SIGINT as ignored, and so would the commands that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")


QUICK = (
    "algorithms",
    "core",
    "evaluation",
    "settings",
    "storage/export",
    "storage/result",
    "storage/reviews",
)


def pytest_collection_modifyitems(items):
    for item in items:
        place = item.nodeid.removeprefix("tests/")
        if place.startswith(QUICK) and "data" not in item.fixturenames and "lanes" not in place:
            item.add_marker(pytest.mark.quick)


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings."""
    folder = Path(os.environ.get("HOLTER_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("needs the public recordings: set HOLTER_DATA")
    return folder
