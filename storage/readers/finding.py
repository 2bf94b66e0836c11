"""Which files are recordings, without reading a signal."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple


class Found(NamedTuple):
    recordings: list[Path]
    passed_over: int


def find_recordings(paths: Iterable[Path], *, leave_out: Iterable[Path] = ()) -> Found:
    found: list[Path] = []
    for path in map(Path, paths):
        found += sorted(path.rglob("*.hea")) if path.is_dir() else [path]
    return Found(found, 0)


def source_files(path: Path) -> list[Path]:
    lines = [line for line in path.read_text("latin-1").splitlines() if line and line[0] != "#"]
    return [path, *dict.fromkeys(path.parent / line.split()[0] for line in lines[1:])]
