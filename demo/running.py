"""Simulate, analyse, compare and draw."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from ..core.errors import HolterError
from ..flows import Progress, analyze
from ..review import write_report
from ..simulation import Arrhythmia, Simulation, everyday_scene, write_simulation
from ..storage import open_result
from ..storage.export.tables import writing_into
from .comparison import Comparison, compare
from .picture import draw

SCENE = replace(
    everyday_scene(),
    arrhythmias=(
        Arrhythmia("ventricular_run", 2130, 2132.7, rate_bpm=160),
        Arrhythmia("pause", 2260, 2262.8),
        Arrhythmia("af", 3300, 3485, rate_bpm=100),
    ),
)


class Demo(NamedTuple):
    """The files that the demo wrote, and each scripted event beside what was found."""

    recording: Path
    result: Path
    picture: Path
    report: Path
    comparisons: list[Comparison]

    @property
    def pdf(self) -> Path:
        """The report as a PDF. `report` is the same as a web page."""
        return self.report.with_suffix(".pdf")


def run_demo(
    folder: str | PathLike[str] = "holter-demo", *, progress: Progress | None = None
) -> Demo:
    """Simulate an hour of 12 leads in `folder`, analyse it, and write a picture and a report.

    Parameters
    ----------
    folder
        Where the files go. An earlier demo there is replaced.
    progress
        Told how the analysis is getting on, as in `holter.flows.analyze`.

    Examples
    --------
    >>> demo = run_demo("holter-demo")  # doctest: +SKIP
    >>> all(row.agrees for row in demo.comparisons)  # doctest: +SKIP
    True
    """
    folder, simulation = Path(folder), Simulation(SCENE)
    recording = write_simulation(simulation, folder / "recordings" / "demo")
    run = analyze(recording, folder / "results", progress=progress)
    if not run.ok:
        raise HolterError(" ".join(run.problems))
    path = folder / "results" / "demo.h5"
    picture, report = folder / "demo.png", folder / "report.html"
    with open_result(path) as result, writing_into(folder):
        comparisons = compare(simulation, result)
        draw(simulation.scene, result).savefig(picture, dpi=110)
    demo = Demo(recording, path, picture, report, comparisons)
    write_report(path, demo.report)
    write_report(path, demo.pdf)
    return demo
