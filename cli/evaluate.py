"""`holter evaluate`."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..core.text import printable
from .console import aligned, out, print_error
from .options import JsonFlag

if TYPE_CHECKING:
    from ..evaluation import Evaluation, Score
    from ..evaluation.measures import Measure

_TITLES = {
    "af_episodes": "AF episodes",
    "af_seconds": "Seconds in AF",
    "vf_episodes": "VF episodes",
    "vf_seconds": "Seconds in VF",
    "st_episodes": "ST episodes",
    "st_seconds": "Seconds in ST episodes",
}
_COLUMNS = ("found", "missed", "correct", "false", "Se %", "+P %", "F1 %", "false/h")
_NAMES_SHOWN = 5


def command(
    results: Annotated[
        list[Path], typer.Argument(metavar="RESULTS...", help="Results, or folders of results.")
    ],
    reference: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="PATH",
            help="A WFDB annotation file, a CSV table of events, a .truth.json, or a folder of "
            "them. Repeatable. By default, each recording's own folder.",
        ),
    ] = None,
    annotator: Annotated[
        list[str] | None,
        typer.Option(metavar="EXT", help="From a folder, take only NAME.EXT. Repeatable."),
    ] = None,
    skip: Annotated[
        float, typer.Option(metavar="SECONDS", help="Leave the start of each recording unscored.")
    ] = 300.0,
    beat_tolerance: Annotated[
        float, typer.Option(metavar="SECONDS", help="How near a beat must be to match.")
    ] = 0.15,
    change_tolerance: Annotated[
        float, typer.Option(metavar="SECONDS", help="How near a position change must be.")
    ] = 60.0,
    any_overlap: Annotated[
        bool, typer.Option("--any-overlap", help="Match ST episodes that overlap at all.")
    ] = False,
    ischemic_only: Annotated[
        bool, typer.Option("--ischemic-only", help="Leave out annotated rate-related episodes.")
    ] = False,
    with_cleared: Annotated[
        bool, typer.Option("--with-cleared", help="Count explained episodes as alarms too.")
    ] = False,
    without_atrial_flutter: Annotated[
        bool,
        typer.Option("--without-atrial-flutter", help="Excuse AF found in annotated flutter."),
    ] = False,
    errors: Annotated[
        bool, typer.Option("--errors", help="List each missed event and false detection.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Score beats, the rhythm, position changes and ST episodes against references, by EC57."""
    from ..evaluation import Rules, evaluate

    rules = Rules(
        skip_s=skip,
        beat_tolerance_s=beat_tolerance,
        change_tolerance_s=change_tolerance,
        any_overlap=any_overlap,
        ischemic_only=ischemic_only,
        with_cleared=with_cleared,
        without_atrial_flutter=without_atrial_flutter,
    )
    evaluation = evaluate(results, reference or (), annotators=annotator or (), rules=rules)
    if as_json:
        print(json.dumps(evaluation.as_json(errors=errors), indent=2, allow_nan=False))
    else:
        for line in _lines(evaluation, errors):
            out.out(printable(line))
    for problem in evaluation.problems:
        print_error(problem)
    if evaluation.problems or not evaluation.gross:
        raise typer.Exit(1)


def _lines(evaluation: "Evaluation", errors: bool) -> Iterator[str]:
    if errors:
        yield from _error_lines(evaluation)
    for measure in evaluation.gross:
        yield from _table(evaluation, measure)
        yield ""
    noted = defaultdict(list)
    for record in evaluation.records:
        for note in record.notes:
            noted[note].append(record.id)
    for path in evaluation.unreferenced:
        noted["no reference was found"].append(path.stem)
    for note, names in noted.items():
        yield f"{_some(names)}: {note}."
    if evaluation.gross:
        files = (path.name for record in evaluation.records for path in record.references)
        yield f"Scored from {evaluation.rules.skip_s:g} s on, against {_some([*files])}."


def _table(evaluation: "Evaluation", measure: "Measure") -> list[str]:
    records = evaluation.scored_on(measure)
    rows = [[_TITLES.get(measure, measure.replace("_", " ").capitalize()), *_COLUMNS]]
    rows += [
        [each.id, *_cells(each.scores[measure], each.scored_s)]
        for each in records
        if any(each.scores[measure]) or len(records) <= _NAMES_SHOWN
    ]
    rows += [["gross", *_cells(evaluation.gross[measure], evaluation.scored_s(measure))]]
    if len(records) > 1:
        rows += [["average", *[""] * 4, *map(_percent, evaluation.average(measure)), "", ""]]
    return aligned(rows, range(1, 1 + len(_COLUMNS)))


def _cells(score: "Score", scored_s: float) -> list[str]:
    ratios = (score.sensitivity, score.predictivity, score.f1)
    return [*map(str, score), *map(_percent, ratios), f"{score.false * 3600 / scored_s:.2f}"]


def _percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{100 * share:.2f}"


def _error_lines(evaluation: "Evaluation") -> Iterator[str]:
    for record in evaluation.records:
        for each in record.errors:
            when = f"{each.time_s:.2f}" + ("" if each.end_s is None else f" to {each.end_s:.2f}")
            detail = f" ({each.detail})" if each.detail else ""
            yield f"{record.id}  {when} s  {each.measure}: {each.kind}{detail}"
    yield ""


def _some(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
