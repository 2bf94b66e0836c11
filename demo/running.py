"""Simulate, analyse, compare and draw."""

from os import PathLike
from pathlib import Path
from typing import NamedTuple

from ..core.errors import HolterError
from ..flows import Progress, analyze
from ..review import write_report
from ..simulation import Simulation, everyday_scene, write_simulation
from ..storage import open_result
from ..storage.export.tables import writing_into
from .comparison import Comparison, compare
from .picture import draw


class Demo(NamedTuple):
    """The files that the demo wrote, and each scripted event beside what was found."""

    recording: Path
    result: Path
    picture: Path
    report: Path
    comparisons: list[Comparison]


def run_demo(
    folder: str | PathLike[str] = "holter-demo", *, progress: Progress | None = None
) -> Demo:
    """Simulate an hour of 12 leads in `folder`, analyse it, and write a picture and a report."""
    folder, simulation = Path(folder), Simulation(everyday_scene())
    recording = write_simulation(simulation, folder / "recordings" / "demo")
    run = analyze(recording, folder / "results", progress=progress)
    if not run.ok:
        raise HolterError(" ".join(run.problems))
    path = folder / "results" / "demo.h5"
    picture, report = folder / "demo.png", folder / "report.html"
    with open_result(path) as result, writing_into(folder):
        comparisons = compare(simulation, result)
        draw(simulation.scene, result).savefig(picture, dpi=110)
    write_report(path, report)
    return Demo(recording, path, picture, report, comparisons)
