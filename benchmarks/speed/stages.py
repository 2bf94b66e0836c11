"""Each stage's time beside its floor: the time to read its input and write its output once."""

import time
from pathlib import Path

import h5py

from holter.storage.result.stages import STAGES
from holter.tasks import open_draft

_SIGNAL_READ = {
    "rhythm": "baseline/corrected",
    "vcg": "baseline/corrected",
    "quality": "vcg/signal",
    "kl": "vcg/signal",
    "denoise": "baseline/corrected",
    "average": "denoise/signal",
}
_PIECE = 1 << 22


def stage_times(header: Path, scratch: Path) -> dict[str, tuple[float, float]]:
    """Seconds taken, and seconds of the floor, by stage."""
    path, seconds = scratch / "stages.h5", {}
    with open_draft(header, path) as draft:
        for stage in draft.begin().stages:
            started = time.perf_counter()
            draft.run_stage(stage)
            seconds[stage] = time.perf_counter() - started
        draft.publish()
    source = header.with_suffix(".dat")
    read_s, write_s = _seconds_a_byte(source, scratch / "copy")
    with h5py.File(path) as file:
        read = {stage: _stored_bytes(file[name]) for stage, name in _SIGNAL_READ.items()}
        read["beats"] = read["baseline"] = source.stat().st_size
        for stage in STAGES.keys() - read.keys():
            read[stage] = sum(_stored_bytes(file[each]) for each in STAGES[stage].inputs)
        floors = {
            stage: read[stage] * read_s + _stored_bytes(file[stage]) * write_s for stage in STAGES
        }
    path.unlink()
    times = {stage: (seconds[stage], floors[stage]) for stage in STAGES}
    return times | {"all": (sum(seconds.values()), sum(floors.values()))}


def _stored_bytes(item: h5py.Group | h5py.Dataset) -> int:
    if isinstance(item, h5py.Dataset):
        return item.id.get_storage_size()
    own = [name for name in item if not isinstance(item.get(name, getlink=True), h5py.SoftLink)]
    return sum(_stored_bytes(item[name]) for name in own)


def _seconds_a_byte(source: Path, copy: Path) -> tuple[float, float]:
    """To read and to write, through the page cache as the stages do."""
    read_s = write_s = 0.0
    piece = memoryview(bytearray(_PIECE))
    with source.open("rb", buffering=0) as reading, copy.open("wb", buffering=0) as writing:
        while True:
            started = time.perf_counter()
            size = reading.readinto(piece)
            read_at = time.perf_counter()
            if not size:
                break
            writing.write(piece[:size])
            read_s += read_at - started
            write_s += time.perf_counter() - read_at
    copy.unlink()
    return read_s / source.stat().st_size, write_s / source.stat().st_size
