"""Score many results, record by record and together."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias, get_args

from ..core.errors import HolterError
from ..storage import open_result
from ..storage.index.folder import OutputFolder
from .finding import Finder, Record
from .matching import Score, gross, ratio
from .measures import Measure, Rules
from .scoring import RecordScores, score_result

_Paths: TypeAlias = str | PathLike[str] | Iterable[str | PathLike[str]]
_DECIMALS = 6
_ALWAYS_SHOWN = ("beats", "ventricular_beats", "position_changes", "st_episodes", "st_seconds")


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """The scores of the results that have a reference."""

    rules: Rules
    records: tuple[RecordScores, ...]
    unreferenced: tuple[Path, ...]
    """The results for which no reference was found."""
    problems: tuple[str, ...]
    """One line for each file that could not be read. Its record is in no figure."""

    @property
    def gross(self) -> dict[Measure, Score]:
        """The counts summed over the records, so that every event weighs the same.

        A class, run or rhythm that neither side has in any record is left out.
        """
        sums = {
            measure: gross(each.scores[measure] for each in records)
            for measure in get_args(Measure)
            if (records := self.scored_on(measure))
        }
        return {m: score for m, score in sums.items() if any(score) or m in _ALWAYS_SHOWN}

    def scored_on(self, measure: Measure) -> list[RecordScores]:
        return [each for each in self.records if measure in each.scores]

    def average(self, measure: Measure) -> tuple[float, float]:
        """The means of the records' sensitivities and predictivities, where they have one."""
        scores = [each.scores[measure] for each in self.scored_on(measure)]
        return _mean(s.sensitivity for s in scores), _mean(s.predictivity for s in scores)

    def scored_s(self, measure: Measure) -> float:
        return sum(each.scored_s for each in self.scored_on(measure))

    def as_json(self, *, errors: bool = False) -> dict[str, Any]:
        """What `holter evaluate --json` prints. A ratio with nothing to count is None."""
        return {
            "rules": asdict(self.rules),
            "gross": {m: _figures(score, self.scored_s(m)) for m, score in self.gross.items()},
            "average": {
                m: {"sensitivity": _plain(means[0]), "predictivity": _plain(means[1])}
                for m, means in ((m, self.average(m)) for m in self.gross)
            },
            "records": [_record_json(each, errors) for each in self.records],
            "unreferenced": [str(path) for path in self.unreferenced],
            "problems": list(self.problems),
        }


def evaluate(
    results: _Paths,
    references: _Paths = (),
    *,
    annotators: Sequence[str] = (),
    rules: Rules | None = None,
) -> Evaluation:
    """Score results, or folders of them, by the rules of ANSI/AAMI EC57.

    Parameters
    ----------
    results
        Result files, or folders of them.
    references
        WFDB annotation files, CSV tables, the simulator's JSON, or folders that hold them. With
        none, each recording's own folder is searched.
    annotators
        The extensions of the annotation files to take from a folder, in place of the usual files.
    rules
        How to score. The default is EC57's.

    Examples
    --------
    >>> evaluate("holter-demo/results").gross["beats"].f1 > 0.99
    True
    """
    rules = rules or Rules()
    records, problems = _read_records(_paths(results))
    names = [annotators] if isinstance(annotators, str) else annotators
    finder = Finder(list(records.values()), _paths(references), names)
    scored, unreferenced = [], []
    for path, found in zip(records, finder.find_all(), strict=True):
        try:
            if isinstance(found, HolterError):
                raise found
            if found.files:
                with open_result(path) as result:
                    scored.append(score_result(result, found.reference, rules, found.files))
            else:
                unreferenced.append(path)
        except HolterError as error:
            problems.append(str(error))
    if not scored and not problems:
        raise HolterError(
            f"{unreferenced[0]}: no reference for {records[unreferenced[0]].source}. Name an "
            "annotation file, a table or their folder with --reference."
        )
    return Evaluation(
        rules=rules,
        records=tuple(scored),
        unreferenced=tuple(unreferenced),
        problems=tuple(dict.fromkeys(problems)),
    )


def _paths(given: _Paths) -> list[Path]:
    return [Path(given)] if isinstance(given, str | PathLike) else [Path(each) for each in given]


def _read_records(places: list[Path]) -> tuple[dict[Path, Record], list[str]]:
    if not places:
        raise HolterError("Name a result, or a folder of results, to score.")
    records, problems = {}, []
    for path in {each.resolve(): each for each in _result_files(places)}.values():
        try:
            with open_result(path) as result:
                fs_hz, protocol = result.recording.fs_hz, result.st.protocol
                records[path] = Record(result.id, result.source, fs_hz, protocol)
        except HolterError as error:
            problems.append(str(error))
    return records, problems


def _result_files(places: list[Path]) -> Iterator[Path]:
    for place in places:
        files = OutputFolder(place).results() if place.is_dir() else [place]
        if not files:
            raise HolterError(f"{place}: holds no result. `holter analyze` makes them.")
        yield from files


def _record_json(record: RecordScores, errors: bool) -> dict[str, Any]:
    content = {
        "id": record.id,
        "result": str(record.result),
        "references": [str(path) for path in record.references],
        "scored_s": _plain(record.scored_s),
        "notes": list(record.notes),
        "scores": {m: _figures(score, record.scored_s) for m, score in record.scores.items()},
    }
    listed = [{**each._asdict(), "time_s": _plain(each.time_s)} for each in record.errors]
    return {**content, "errors": listed} if errors else content


def _figures(score: Score, scored_s: float) -> dict[str, float | None]:
    return {
        **score._asdict(),
        "sensitivity": _plain(score.sensitivity),
        "predictivity": _plain(score.predictivity),
        "f1": _plain(score.f1),
        "false_per_hour": _plain(ratio(score.false, scored_s / 3600)),
    }


def _mean(values: Iterable[float]) -> float:
    known = [each for each in values if not math.isnan(each)]
    return ratio(sum(known), len(known))


def _plain(value: float) -> float | None:
    return round(value, _DECIMALS) if math.isfinite(value) else None
