"""Long semi-synthetic recordings: real PTB beats, real noise, scripted turns and ischemia."""

from pathlib import Path

import wfdb

from benchmarks import data_folder
from holter import simulation
from holter.core.vocabulary import STANDARD_LEADS

THREE_LEADS = ("II", "V2", "V5")


def recording(
    folder: Path, hours: float, leads: tuple[str, ...] = STANDARD_LEADS, fs_hz: int = 250
) -> Path:
    """The header of such a recording in `folder`, which is written if it is not there."""
    header = folder / f"{round(60 * hours)}min_{len(leads)}x{fs_hz}" / "holter.hea"
    if not header.exists() and hours > 24:
        _repeat(recording(folder, 24, leads, fs_hz), round(hours / 24), header)
    if not header.exists():
        simulated = simulation.Simulation(
            simulation.everyday_scene(3600 * hours),
            fs_hz=fs_hz,
            heart=simulation.real_heart(data_folder() / "ptbdb" / "s0306lre.hea"),
            noise=simulation.real_noise(data_folder() / "nstdb", fs_hz),
        )
        simulation.write_simulation(simulated, header.with_suffix(""), leads=leads)
    return header


def _repeat(day: Path, times: int, header: Path) -> None:
    header.parent.mkdir(parents=True)
    samples = day.with_suffix(".dat").read_bytes()
    with header.with_suffix(".dat").open("wb") as file:
        file.writelines([samples] * times)
    record = wfdb.rdheader(str(day.with_suffix("")))
    record.sig_len *= times
    record.checksum = [each * times % 2**16 for each in record.checksum]
    record.wrheader(write_dir=str(header.parent))


def copies(header: Path, count: int, archive: Path) -> Path:
    """An archive that holds the recording `count` times, under record names of its own."""
    for number in range(count):
        folder = archive / f"patient{number}"
        folder.mkdir(parents=True)
        name = f"{header.stem}{number}"
        (folder / f"{name}.dat").hardlink_to(header.with_suffix(".dat"))
        (folder / f"{name}.hea").write_text(header.read_text().replace(header.stem, name))
    return archive
