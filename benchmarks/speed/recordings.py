"""Long semi-synthetic recordings: real PTB beats, real noise, scripted turns and ischemia."""

from pathlib import Path

from benchmarks import data_folder
from holter import simulation
from holter.core.vocabulary import STANDARD_LEADS

THREE_LEADS = ("II", "V2", "V5")


def recording(
    folder: Path, hours: float, leads: tuple[str, ...] = STANDARD_LEADS, fs_hz: int = 250
) -> Path:
    """The header of such a recording in `folder`, which is written if it is not there."""
    header = folder / f"{round(60 * hours)}min_{len(leads)}x{fs_hz}" / "holter.hea"
    if not header.exists():
        simulated = simulation.Simulation(
            simulation.everyday_scene(3600 * hours),
            fs_hz=fs_hz,
            heart=simulation.real_heart(data_folder() / "ptbdb" / "s0306lre.hea"),
            noise=simulation.real_noise(data_folder() / "nstdb", fs_hz),
        )
        simulation.write_simulation(simulated, header.with_suffix(""), leads=leads)
    return header


def copies(header: Path, count: int, archive: Path) -> Path:
    """An archive that holds the recording `count` times."""
    for number in range(count):
        folder = archive / f"patient{number}"
        folder.mkdir(parents=True)
        for suffix in (".hea", ".dat"):
            (folder / header.name).with_suffix(suffix).hardlink_to(header.with_suffix(suffix))
    return archive
