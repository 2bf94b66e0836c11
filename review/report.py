"""One recording's report: a self-contained page that prints on A4."""

import json
import os
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..core.errors import HolterError
from ..storage.result.reading import Result
from . import wording
from .cases import Case, describe_case, describe_decision, read_docket
from .evidence import compare, own_lead
from .opening import showing
from .overview import summarise_recording
from .printed_trends import draw_trends
from .printed_waves import draw_beats, strip_figures
from .sheet import Sheet
from .trends import around, whole

WIDTH_MM = 185.0
"""What A4 leaves between the margins in report.css."""
STRIP_WIDTH_MM = 91.0
EVIDENCE_HEIGHT_MM = 56.0
EVIDENCE_TREND_MM = 112.0
LISTED_GAPS = 12

_templates = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters.update(
    number=wording.number, microvolts=wording.microvolts, duration=wording.duration
)


def write_report(result_path: str | PathLike[str], out_path: str | PathLike[str]) -> Path:
    """Write a result's report, with the reviewers' decisions as they stand, and return its path."""
    out_path = Path(out_path)
    if out_path.suffix.lower() not in (".html", ".htm"):
        raise HolterError(f"{out_path}: a report is a web page. Give it a name that ends in .html.")
    with showing(result_path) as result:
        page = render_report(result)
    draft = out_path.with_name(f".{os.getpid()}.{out_path.name}")
    try:
        out_path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_text(page, encoding="utf-8", errors="replace")
            draft.replace(out_path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise HolterError(f"{out_path}: not written ({error.strerror}).") from error
    return out_path


def render_report(result: Result) -> str:
    cases, orphans, _ = docket = read_docket(result)
    in_time = sorted(cases, key=lambda case: case.alarm.start_s)
    alarms = [
        describe_case(case, result)
        | {
            "reason": case.reason,
            "episodes": case.episodes,
            "evidence": _evidence(result, case, cases),
        }
        for case in in_time
    ]
    return _templates.get_template("report.html").render(
        recording=summarise_recording(result, docket),
        result=result,
        alarms=alarms,
        called_ischemic=docket.called_ischemic,
        orphans=[describe_decision(each, result) for each in orphans],
        trends=_whole_trends(result, cases),
        gaps=sorted(result.not_analysed, key=lambda span: span.start_s - span.end_s),
        listed_gaps=LISTED_GAPS,
        noise_uv=[_median(each) for each in result.st.uncertainty_uv],
        snr_db=_median(result.quality.snr_db),
        settings=_settings(result),
        page_heading=map(ord, " · ".join(filter(None, dict.fromkeys([result.patient, result.id])))),
        written=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        moment=lambda time_s: wording.moment(time_s, result.recording),
        wording=wording,
    )


def _whole_trends(result: Result, cases: list[Case]) -> str:
    stretch = whole(result)
    lanes = stretch.st_lanes()
    lane_mm = float(np.clip(100 / len(lanes), 6.5, 34))
    size_mm = (WIDTH_MM - 4, lane_mm * len(lanes) + 36)
    sheet = Sheet(WIDTH_MM, size_mm[1])
    shares = [*((lane, lane_mm) for lane in lanes), (stretch.heart_rate_lane(), 18.0)]
    draw_trends(sheet, stretch, shares, cases, size_mm)
    return sheet.data_uri()


def _evidence(result: Result, case: Case, cases: list[Case]) -> dict[str, Any] | None:
    """The figures of an alarm that stands, or that a reviewer called ischemic all the same."""
    if not (case.alarm.verdict.stands or case.called_ischemic):
        return None
    lead = own_lead(result, case)
    sides = compare(result, case, lead)
    stretch = around(result, case.alarm, sides[0].time_s)
    sheet = Sheet(WIDTH_MM, EVIDENCE_HEIGHT_MM)
    lanes = [(stretch.st_lane(lead), 3.0), (stretch.heart_rate_lane(), 1.0)]
    draw_trends(sheet, stretch, lanes, cases, (EVIDENCE_TREND_MM, EVIDENCE_HEIGHT_MM))
    draw_beats(sheet, sides, lead, (EVIDENCE_TREND_MM + 14, 0, WIDTH_MM - 2, EVIDENCE_HEIGHT_MM))
    recorded = [side for side in sides if side.strip]
    strips = [side.strip for side in recorded if side.strip]
    figures = strip_figures(strips, STRIP_WIDTH_MM, calibrated=result.recording.calibrated)
    return {
        "lead": result.recording.leads[lead],
        "figure": sheet.data_uri(),
        "strips": list(zip(recorded, figures, strict=True)),
        "problem": sides[0].problem or sides[1].problem,
    }


def _median(values: np.ndarray) -> float | None:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else None


def _settings(result: Result) -> dict[str, str]:
    """Each stage's settings, as they would be written in TOML."""
    stages = {name: json.loads(text) for name, text in result.stage_attributes("settings").items()}
    return {
        stage: ", ".join(
            f"{name} = {json.dumps(value, ensure_ascii=False)}"
            for name, value in settings.items()
            if value is not None
        )
        for stage, settings in stages.items()
        if settings
    }
