"""Fixtures that are costly enough to share."""

import pytest

from holter.demo import run_demo
from holter.simulation import Simulation, write_simulation
from tests.recordings import EVENTFUL, analysed


@pytest.fixture(scope="session")
def eventful_record(tmp_path_factory):
    return write_simulation(Simulation(EVENTFUL), tmp_path_factory.mktemp("eventful") / "eventful")


@pytest.fixture(scope="session")
def eventful_result(eventful_record):
    """Read it only: copy it to change it."""
    return analysed(eventful_record, name="eventful.h5")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """Read it only: copy it to change it."""
    return run_demo(tmp_path_factory.mktemp("demo") / "holter-demo")
