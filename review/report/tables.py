"""The report's tables."""

import json
from collections.abc import Sequence

import numpy as np

from ...algorithms.trends import median
from ...core.millimetres import size_uv
from ...core.times import Timed, duration
from ...core.vocabulary import RhythmKind
from ...storage.derived.rhythm_figures import overlap_s
from ...storage.result.reading import Result
from ...storage.reviews.review import whole_fingerprint
from .. import wording
from ..cases import Case
from ..wording import NOT_MEASURED, number, sentence
from .document import URGENT, WARNING, Block, Figure, Heading, Paragraph, Row, Span, Table, Text
from .drawing import INK, QUIET
from .findings import Entry

WELL_ANALYSED_PERCENT = 90
LISTED_GAPS = 12

_HOURLY = (
    *[("Rhythm read, %", 10.5), ("Beats", 9.5)],
    *[("Min bpm", 7.0), ("Mean bpm", 8.0), ("Max bpm", 7.0)],
    *[("V beats", 8.5), ("V pairs", 7.5), ("V runs", 7.0), ("S beats", 8.5), ("S runs", 7.0)],
    *[("Pauses", 10.0), ("AF, min", 7.5), ("ST read, %", 10.5), ("ST alarms", 10.0)],
    *[("Largest ST, mm", 11.0), ("QTc, ms", 7.5), ("SDNN, ms", 9.5)],
)


def hourly_table(result: Result, entries: Sequence[Entry], *, new_page: bool) -> list[Block]:
    rhythm, rows = result.rhythm, []
    vf_s = rhythm.spans_s(RhythmKind.VF)
    alarms = [e.source for e in entries if e.stands and isinstance(e.source, Case)]
    peaks = [each.episodes[0] for each in alarms if each.episodes]
    for n, hour in enumerate(result.summary.hours):
        own = rhythm.hours[n] if n < len(rhythm.hours) else None
        rates, counts = own or hour, [NOT_MEASURED] * 7
        if own:
            found = [own.ventricular, own.couplets, own.ventricular_runs, own.supraventricular]
            found += [own.supraventricular_runs, own.pauses, -(-round(own.af_s) // 60)]
            counts = [number(each if each or own.analysed_s else None) for each in found]
        here = [e.peak_uv for e in peaks if e.start_s < hour.end_s and e.end_s > hour.start_s]
        largest_uv = max(here, key=size_uv, default=np.nan)
        qtc = result.intervals.hours[n : n + 1]
        cells = [
            wording.moment(hour.start_s, result.recording)[:-3],
            _share(own.analysed_s if own else 0, hour),
            *map(number, (rates.beats, rates.min_bpm, rates.mean_bpm, rates.max_bpm)),
            *counts,
            _share(hour.analysable_s, hour),
            number(len(here) if here or hour.analysable_s else None),
            wording.millimetres(largest_uv).removesuffix(" mm"),
            number(qtc[0].median_qtc_fridericia_ms if qtc else None),
            number(hour.sdnn_ms),
        ]
        if len(vf_s):
            cells.append(number(overlap_s(vf_s, hour.start_s, hour.end_s)))
        rows.append(Row(cells))
    dated = ("From", 19.0 if result.recording.duration_s > 86400 else 9.0)
    legend = (
        "V: ventricular. S: supraventricular. A dash: not measured. A run or a pause counts in "
        "the hour in which it begins, and a standing ST alarm in every hour that it touches. "
        "AF is rounded up."
    )
    table = Table([dated, *_HOURLY, *([("VF, s", 8.0)] if len(vf_s) else [])], rows, numbers=True)
    return [Heading("Hour by hour", new_page), table, Paragraph(Span(legend, QUIET))]


def findings_table(result: Result, entries: Sequence[Entry]) -> Table:
    rows = []
    for each in sorted(entries, key=lambda each: (not each.stands, each.rank, each.start_s)):
        colour = URGENT if each.urgent else INK if each.stands else QUIET
        also = f"also in {', '.join(each.leads[1:])}" if each.leads[1:] else ""
        cells: list[Text] = [
            wording.moment(each.start_s, result.recording),
            Span(each.name, colour, bold=each.stands),
            (each.words, Span(also, QUIET)),
            Span(each.outcome or ("Urgent" if each.urgent else "Stands"), colour),
        ]
        reason = [Span(each.reason, QUIET)] if each.reason else []
        rows.append(Row(cells, [*reason, *each.remarks]))
    return Table([("Start", 13), ("Finding", 26), ("Size", 48), ("State", 13)], rows)


def technical_part(result: Result) -> list[Block]:
    recording, blocks = result.recording, list[Block]([Heading("Signal quality and method")])
    if result.summary.analysable_s:
        whole_s, leads = recording.duration_s, []
        for lead, error_uv in zip(result.summary.leads, result.st.uncertainty_uv, strict=False):
            error = number(float(median(error_uv)), "µV")
            leads.append(f"{lead.lead} {wording.percent(lead.analysable_s, whole_s)} % ({error})")
        blocks.append(_note("ST analysed by lead, with its median error", ", ".join(leads) + "."))
    gaps = sorted(result.not_analysed, key=lambda span: span.start_s - span.end_s)
    if gaps and result.summary.analysable_s:
        listed = [
            f"{wording.moment(each.start_s, recording)} for {duration(each.end_s - each.start_s)}"
            for each in sorted(gaps[:LISTED_GAPS], key=lambda span: span.start_s)
        ]
        if len(gaps) > LISTED_GAPS:
            listed.append(f"and {len(gaps) - LISTED_GAPS:,} more, none longer")
        blocks.append(_note("No ST level in any lead", "; ".join(listed) + "."))
    if recording.other_notes:
        blocks.append(_note("The file", " ".join(map(sentence, recording.other_notes))))
    if result.position.skipped:
        blocks.append(_note("Position changes", sentence(result.position.skipped)))
    if result.hrv.why_missing and not result.hrv.skipped:
        blocks.append(_note("Heart rate variability", result.hrv.why_missing))
    version = f"holter {result.attribute('holter_version')}, result {whole_fingerprint(result)}."
    return [*blocks, Figure((Span("Analysed with:", QUIET), version), [], [_settings(result)])]


def _settings(result: Result) -> str:
    """Each stage's, with the values as they would be written in TOML."""
    stages = []
    for stage, text in result.stage_attributes("settings").items():
        values = {name: each for name, each in json.loads(text).items() if each is not None}
        pairs = [f"{name}={json.dumps(each, ensure_ascii=False)}" for name, each in values.items()]
        stages += [f"[{stage}] {', '.join(pairs)}"] if pairs else []
    return " ".join(stages)


def _note(name: str, text: str) -> Paragraph:
    return Paragraph((Span(f"{name}:", QUIET), text))


def _share(analysed_s: float, hour: Timed) -> Text:
    percent = wording.percent(analysed_s, hour.end_s - hour.start_s)
    low = percent < WELL_ANALYSED_PERCENT
    return Span(str(percent), WARNING, bold=True) if low else str(percent)
