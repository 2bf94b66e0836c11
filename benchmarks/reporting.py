"""Markdown tables, and the command line of a benchmark that has parts."""

import argparse
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

Part = Callable[[Path, Path], None]


def head(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def row(*cells: object) -> None:
    texts = (f"{c:.{0 if c >= 40 else 2}f}" if isinstance(c, float) else str(c) for c in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    head(*header)
    for cells in rows:
        row(*cells)


def run_parts(description: str, *parts: Part) -> None:
    """Run those named on the command line, each with a folder of recordings and one for scratch."""
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(named)}; all if none")
    parser.add_argument("--recordings", type=Path, help="keep the long recordings in this folder")
    arguments = parser.parse_args()
    if unknown := sorted(set(arguments.parts) - set(named)):
        parser.error(f"a part must be one of {', '.join(named)}; got {', '.join(unknown)}")
    with tempfile.TemporaryDirectory(dir=arguments.recordings) as scratch:
        for name in arguments.parts or named:
            named[name](arguments.recordings or Path(scratch), Path(scratch))
