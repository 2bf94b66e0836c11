"""The cohort table: one row for each recording of an output folder."""

from operator import attrgetter
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

from ...core.errors import ResultError
from ..index.entries import Entry
from ..index.status import read_status
from ..result.reading import Result, open_result
from ..reviews.review import corrected, read_review
from .tables import Columns

if TYPE_CHECKING:
    import pandas as pd


class Column(NamedTuple):
    name: str
    unit: str
    meaning: str
    stored: str = ""
    """The figure of the result that it shows, as `group/name`."""


def _stored(group: str, *rows: tuple[str, str, str]) -> list[Column]:
    """A row is the name (or `name=stored name`), the unit and the meaning."""
    return [
        Column(name.partition("=")[0], unit, meaning, f"{group}/{name.rpartition('=')[2]}")
        for name, unit, meaning in rows
    ]


COLUMNS = (
    Column("recording", "", "The result's name."),
    Column("patient", "", "The patient's code."),
    Column("start", "", "The recorder's clock at the first sample, ISO 8601."),
    Column("state", "", "`done`, `stale`, `waiting`, `deferred` or `failed`."),
    Column("error", "", "Why it is not `done`."),
    Column("urgent", "", "Whether any finding is urgent."),
    Column("findings", "", "What was found, the most dangerous first."),
    Column("caution_kinds", "", "The kinds of caution, to filter by."),
    Column("cautions", "", "What could not be judged."),
    Column("review_state", "", "`to_review`, `in_review` or `signed`."),
    Column("signed_by", "", "Who signed, while the signature holds."),
    Column("signed_at", "", "When, in UTC."),
    Column("duration_s", "s", "The recording's length."),
    *_stored(
        "rhythm",
        ("rhythm_analysed_s=analysed_s", "s", "The time in which the rhythm could be read."),
        ("min_bpm_s", "s", "When the rate was lowest."),
        ("max_bpm_s", "s", "When it was highest."),
        ("rate_window_s", "s", "The lowest and highest rates are means over this long."),
        ("af_percent", "%", "The share of the analysed time in atrial fibrillation."),
        ("af_longest_s", "s", "Its longest episode."),
        ("af_mean_bpm", "bpm", "The mean rate during it."),
    ),
    *_stored(
        "summary",
        ("mean_bpm", "bpm", "The mean heart rate, from all beats."),
        ("min_bpm", "bpm", "The lowest."),
        ("max_bpm", "bpm", "The highest."),
        ("beats", "count", "All beats."),
        ("supraventricular_beats=premature", "count", "Class S."),
        ("ventricular_beats=ventricular", "count", "Class V."),
        ("fusion_beats=fusion", "count", "Class F."),
        ("paced_beats=paced", "count", "Class P."),
        ("unknown_beats=noisy", "count", "Class Q."),
        ("couplets", "count", "Pairs of ventricular beats."),
        ("ventricular_runs", "count", "Runs of three or more."),
        ("longest_run_beats", "count", "The beats of the longest ventricular run."),
        ("fastest_run_bpm", "bpm", "The rate of the fastest."),
        ("supraventricular_runs", "count", "Runs of supraventricular beats."),
        ("pauses", "count", "Pauses."),
        ("longest_pause_s", "s", "The longest."),
        ("vf_s", "s", "The time in ventricular fibrillation or flutter."),
        ("st_analysed_s=analysable_s", "s", "The time with an ST level in any lead."),
        ("st_alarms_standing=alarms_standing", "count", "ST alarms that stand."),
        ("st_alarms_explained=alarms_explained", "count", "ST alarms that were cleared."),
        ("st_findings", "count", "Sustained levels, and slow or brief ST changes."),
        ("st_burden_min=burden_min", "min", "The time in a standing ST episode."),
        ("st_deepest_uv=deepest_uv", "µV", "The largest deviation of one, with its sign."),
        ("st_deepest_lead=deepest_lead", "", "Its lead."),
        ("position_changes", "count", "Confirmed body position changes."),
    ),
    *_stored(
        "hrv",
        ("nn_percent", "%", "The share of the time that the time-domain HRV rests on."),
        ("mean_nn_ms", "ms", "The mean NN interval."),
        ("sdnn_ms", "ms", "SDNN."),
        ("sdann_ms", "ms", "SDANN."),
        ("sdnn_index_ms", "ms", "The mean SDNN of the 5 min windows."),
        ("rmssd_ms", "ms", "RMSSD."),
        ("pnn50_percent", "%", "pNN50."),
        ("triangular_index", "", "The HRV triangular index."),
        ("sd1_ms", "ms", "Poincaré SD1."),
        ("sd2_ms", "ms", "Poincaré SD2."),
        ("hrv_windows_percent=windows_percent", "%", "The share that the next seven rest on."),
        ("vlf_ms2", "ms²", "Very low frequency power."),
        ("lf_ms2", "ms²", "Low frequency power."),
        ("hf_ms2", "ms²", "High frequency power."),
        ("lf_hf_ratio", "", "LF over HF."),
        ("dfa_alpha1", "", "The short-term exponent of detrended fluctuation analysis."),
        ("dfa_alpha2", "", "The long-term one."),
        ("sample_entropy", "", "Sample entropy."),
        ("deceleration_capacity_ms", "ms", "Deceleration capacity."),
        ("turbulence_beats", "count", "The ventricular beats that turbulence rests on."),
        ("turbulence_onset_percent", "%", "Turbulence onset."),
        ("turbulence_slope_ms_per_beat", "ms/beat", "Turbulence slope."),
        ("hrv_missing=why_missing", "", "Which HRV figures are empty, and why."),
    ),
    *_stored(
        "intervals",
        ("qt_measured_percent", "%", "The share of the averaged beats with a QT."),
        ("pr_ms=median_pr_ms", "ms", "The median PR interval."),
        ("qrs_ms=median_qrs_ms", "ms", "The median QRS duration."),
        ("qt_ms=median_qt_ms", "ms", "The median QT."),
        ("qtc_fridericia_ms=median_qtc_fridericia_ms", "ms", "The median QTc by Fridericia."),
        ("qtc_bazett_ms=median_qtc_bazett_ms", "ms", "The median QTc by Bazett."),
        ("qt_rr_slope", "", "The slope of QT on RR."),
    ),
    Column("automatic_st_alarms_standing", "count", "The same before any review, as are the next."),
    Column("automatic_supraventricular_beats", "count", ""),
    Column("automatic_ventricular_beats", "count", ""),
    Column("automatic_af_percent", "%", ""),
    Column("result", "", "The result's path."),
)
_PLACES = {each.name: each.stored for each in COLUMNS if each.stored}
_AUTOMATIC = [each.name for each in COLUMNS if each.name.startswith("automatic_")]
# A zero says nothing where there was no ST level, or where the stage that counts was skipped.
_NEED_ST = [name for name in _PLACES if name.startswith("st_") and name != "st_analysed_s"]
_NEED_STAGE = {
    "beats": ["supraventricular_beats", "ventricular_beats", "unknown_beats"],
    "rhythm": [name for name, place in _PLACES.items() if place.startswith("rhythm/")],
    "position": ["position_changes"],
}


def cohort_table(out: str | PathLike[str]) -> "pd.DataFrame":
    """One row a recording, with its rhythm, ST, HRV, QT, cautions and review state.

    Parameters
    ----------
    out
        An output folder of `analyze`.

    Returns
    -------
    pandas.DataFrame
        The figures follow the review, and are missing where they could not be measured. A recording
        that failed has a row too. `frame.attrs["units"]` gives each column's unit.

    Examples
    --------
    >>> table = cohort_table("results")  # doctest: +SKIP
    >>> table.groupby("patient").rmssd_ms.median()  # doctest: +SKIP
    """
    import pandas as pd  # not at the top: the command writes CSV without it

    frame = pd.DataFrame(cohort_columns(out))
    counts = {each.name: "Int64" for each in COLUMNS if each.unit == "count"}
    frame = frame.astype({each.name: float for each in COLUMNS if each.unit} | counts)
    frame.attrs["units"] = {each.name: each.unit for each in COLUMNS}
    return frame


def cohort_columns(out: str | PathLike[str]) -> Columns:
    records = [_row(entry) for entry in read_status(out, reviewed=False).recordings]
    return {each.name: [record.get(each.name) for record in records] for each in COLUMNS}


def _row(entry: Entry) -> dict[str, Any]:
    row: dict[str, Any] = {
        "recording": entry.name,
        "patient": entry.patient,
        "start": entry.start,
        "state": str(entry.state),
        "error": entry.error,
    }
    if not entry.findings:
        return row
    try:
        with open_result(entry.result) as result:
            return row | {"duration_s": entry.findings.duration_s} | _of_result(result, entry)
    except ResultError as error:
        return row | {"state": "failed", "error": str(error)}


def _of_result(plain: Result, entry: Entry) -> dict[str, Any]:
    result, figures = corrected(plain), _figures(plain)
    row = {name: figures[name.removeprefix("automatic_")] for name in _AUTOMATIC}
    if result is plain:  # no review, so the catalogue's concerns and cautions hold
        row |= figures | {"review_state": "to_review"}
        concerns, cautions = entry.concerns, entry.cautions
    else:
        review, concerns, cautions = read_review(plain), result.concerns, result.cautions
        row |= _figures(result, stored=False) | {"review_state": str(review.state)}
        if review.state == "signed":
            row |= {"signed_by": review.signed_by, "signed_at": review.signed_at}
    return row | {
        "urgent": any(each.urgent for each in concerns),
        "findings": "; ".join(each.text for each in concerns),
        "caution_kinds": ";".join(dict.fromkeys(each.kind for each in cautions)),
        "cautions": " ".join(each.text for each in cautions),
        "result": str(plain.path),
    }


def _figures(result: Result, *, stored: bool = True) -> dict[str, Any]:
    """`stored` takes the file's attributes, which is many times quicker than reading the groups."""
    places = _PLACES | {f"{stage}_skipped": f"{stage}/skipped" for stage in _NEED_STAGE}
    if stored:
        values = result.stored_figures(places.values())
    else:
        values = [attrgetter(place.replace("/", "."))(result) for place in places.values()]
    figures = dict(zip(places, values, strict=True))
    unknown = [
        n for stage, names in _NEED_STAGE.items() if figures[f"{stage}_skipped"] for n in names
    ]
    return figures | dict.fromkeys([*unknown, *(() if figures["st_analysed_s"] else _NEED_ST)])
