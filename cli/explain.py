"""`holter explain`: verdicts on a monitor's own alarms."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..core.errors import HolterError
from ..core.times import clock
from .console import err, out
from .options import JsonFlag, ResultArgument

if TYPE_CHECKING:
    from ..storage.result.reading import Result
    from ..tasks.explaining import Explanation


def command(
    result_path: ResultArgument,
    alarms_path: Annotated[
        Path,
        typer.Argument(
            metavar="ALARMS.csv",
            help="Columns time_s and, if known, end_s and lead. Times are seconds or clock times.",
        ),
    ],
    as_json: JsonFlag = False,
) -> None:
    """Give each of a monitor's ST alarms a verdict, and keep them for the review."""
    from ..storage.result.reading import open_result
    from ..storage.reviews.monitor_alarms import MonitorAlarm, keep_alarms
    from ..tasks.explaining import explain

    # A folder that can't be written to must not cost the user the verdicts.
    explanations = explain(result_path, alarms_path, keep=False)
    if as_json:
        print(json.dumps([asdict(each) for each in explanations], indent=1, allow_nan=False))
    else:
        with open_result(result_path) as result:
            _print_table(explanations, result)
    try:
        keep_alarms(result_path, [MonitorAlarm(e.time_s, e.end_s, e.lead) for e in explanations])
    except HolterError as error:
        err.print(f"Not kept for the review: {error}", style="yellow", soft_wrap=True)


def _print_table(explanations: "list[Explanation]", result: "Result") -> None:
    from rich.table import Table

    recording = result.recording
    table = Table("Time", "Lead", "Verdict", "Reason", box=None, pad_edge=False)
    for each in explanations:
        inside = 0 <= each.time_s <= recording.duration_s
        table.add_row(
            clock(each.time_s, recording.clock_origin) if inside else f"{each.time_s:g} s",
            each.lead or "any",
            each.verdict,
            each.reason,
            style=None if each.verdict.stands else "dim",
        )
    if explanations:
        out.print(table)
    for caution in result.cautions:
        out.print(f"Caution: {caution.text}", style="yellow", soft_wrap=True)
    standing = sum(each.verdict.stands for each in explanations)
    out.print(f"Standing: {standing}. Explained: {len(explanations) - standing}.")
