"""`holter inspect`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.table import Table

from ..core.errors import RecordingError
from ..core.text import printable
from ..core.times import clock
from .console import err, out, print_error
from .options import Assignments, JsonFlag, SettingsFile

if TYPE_CHECKING:
    from ..storage.readers import ChannelUse, Inspection

_NAMED_OTHERS = 5


def command(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="PATH...", help="Recordings and folders of them.", readable=False),
    ],
    assignments: Assignments = None,
    settings_file: SettingsFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Show how a recording is understood: its start, rate, leads and units, and what is ignored."""
    from ..settings import load_settings
    from ..storage.readers import find_recordings, inspect_recording

    settings = load_settings(settings_file, assignments or ()).read
    recordings, others, problems = find_recordings(paths)
    if not recordings and not problems:
        problems.append(f"{', '.join(map(str, paths))}: holds no recording.")
    for path in recordings:
        try:
            inspection = inspect_recording(path, settings)
        except RecordingError as error:
            problems.append(str(error))
        except OSError as error:
            problems.append(f"{error.filename or path}: can't be read ({error.strerror}).")
        else:
            if as_json:
                print(json.dumps(asdict(inspection)))
            else:
                _show(inspection)
    if others:
        names = ", ".join(printable(each.name) for each in others[:_NAMED_OTHERS])
        (err if as_json else out).print(
            f"Passed over {len(others):,} file{'s' * (len(others) > 1)} of no recording: "
            f"{names}{', …' * (len(others) > _NAMED_OTHERS)}",
            soft_wrap=True,
        )
    for problem in problems:
        print_error(problem)
    if problems:
        raise typer.Exit(1)


def _show(inspection: "Inspection") -> None:
    out.print(printable(inspection.path), style="bold", soft_wrap=True)
    facts = {
        "format": inspection.format,
        "start": inspection.start.replace("T", " ").partition(".")[0] or "not given",
        "duration": f"{clock(inspection.duration_s)} ({inspection.duration_s:.7g} s)",
        "rate": f"{inspection.fs_hz:.7g} Hz",
        "leads": ", ".join(inspection.leads),
        "patient": inspection.patient_code,
    }
    for name, fact in facts.items():
        if fact:
            out.print(f"  {name:<9} {fact}", soft_wrap=True)
    table = Table("", "channel", "unit", "rate", "QRS", "taken as", box=None, pad_edge=False)
    table.columns[0].justify, table.columns[0].min_width = "right", 4
    for number, channel in enumerate(inspection.channels, 1):
        table.add_row(str(number), *_cells(channel))
    out.print(table)
    for note in inspection.notes:
        out.print(f"  {note}", style="yellow", soft_wrap=True)
    out.print()


def _cells(channel: "ChannelUse") -> tuple[str, ...]:
    size = "" if channel.qrs is None else f"{float(f'{channel.qrs:.3g}'):g} {channel.unit}"
    use = channel.lead or f"ignored: {channel.ignored}"
    return channel.name, channel.unit or "none", f"{channel.fs_hz:.7g} Hz", size, use
