"""The routes of the review. They serve its own pages alone."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import FastAPI, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse
from fastapi.staticfiles import StaticFiles
from fastapi.telemetry import TelemetryConfig
from pydantic import FiniteFloat

from ..core.errors import HolterError, ResultError
from ..storage.reviews.corrections import CorrectedResult
from . import beat_templates, ecg, views, wording
from .alike import like_view
from .editing import ADDABLE, Opener, add_editing
from .evidence import LONG_STRIP_S, find_lead, strip_at
from .guard import Guard
from .hours import hourly_table
from .opening import result_inside
from .payload import refusal, respond
from .worklist import Worklist

STATIC = Path(__file__).parent / "static"
PLOTLY = Path(str(files("plotly") / "package_data" / "plotly.min.js"))

Positive = Annotated[float, Query(gt=0, allow_inf_nan=False)]


def create_app(worklist: Worklist, *, token: str, reviewer: str, named: bool = False) -> FastAPI:
    """`reviewer` is the name that a browser is offered; `named` if it is not just the login's."""
    # Addresses hold the token and the patients' codes: no exporter may be handed them.
    silent: TelemetryConfig = {
        "auto_configure": False,
        "tracing": False,
        "metrics": False,
        "logs": False,
    }
    app = FastAPI(openapi_url=None, telemetry=silent)
    app.middleware("http")(Guard(token))
    app.exception_handler(HolterError)(_explain_error)
    app.exception_handler(RequestValidationError)(_explain_bad_request)

    def result_at(path: str) -> AbstractContextManager[CorrectedResult]:
        return worklist.cache.reviewed(result_inside(worklist.folder, path))

    _add_pages(app, worklist, {"reviewer": reviewer, "named": named})
    _add_views(app, result_at)
    _add_ecg(app, result_at)
    _add_reports(app, result_at)
    add_editing(app, result_at)
    return app


def _add_pages(app: FastAPI, worklist: Worklist, who: dict[str, object]) -> None:
    @app.get("/")
    def page() -> Response:
        return FileResponse(STATIC / "index.html")

    @app.get("/plotly.js")
    def plotly() -> Response:
        return FileResponse(PLOTLY, headers={"Cache-Control": "private, max-age=86400"})

    @app.get("/api/session")
    def session() -> Response:
        looks = {
            "verdicts": wording.VERDICTS,
            "findings": wording.FINDINGS,
            "answers": wording.ANSWERS,
            "kinds": wording.KINDS,
            "classes": wording.CLASSES,
        }
        return respond({**who, **looks, "addable": ADDABLE})

    @app.get("/api/worklist")
    def worklist_view() -> Response:
        return respond(worklist.view())

    app.mount("/static", StaticFiles(directory=STATIC))


def _add_views(app: FastAPI, result_at: Opener) -> None:
    def add(route: str, view: Callable[[CorrectedResult], dict[str, Any]]) -> None:
        @app.get(f"/api/{route}")
        def screen(path: str) -> Response:
            with result_at(path) as result:
                return respond(view(result))

    add("recording", views.recording_view)
    add("ecg", views.ecg_view)
    add("diary", views.diary_view)
    add("signing", views.signing_view)
    add("templates", lambda result: views.framed(result, **beat_templates.template_list(result)))
    add("hours", lambda result: views.framed(result, **hourly_table(result)))
    add("variability", views.variability_view)

    @app.get("/api/trends")
    def trends(path: str, start_s: FiniteFloat, end_s: FiniteFloat) -> Response:
        with result_at(path) as result:
            return respond(views.trends_view(result, start_s, end_s))

    @app.get("/api/interval-trends")
    def interval_trends(path: str, start_s: FiniteFloat, end_s: FiniteFloat) -> Response:
        with result_at(path) as result:
            return respond(views.interval_trends_view(result, start_s, end_s))

    @app.get("/api/alarm")
    def alarm(
        path: str, key: str, lead: str | None = None, at_s: FiniteFloat | None = None
    ) -> Response:
        with result_at(path) as result:
            return respond(views.alarm_view(result, key, lead, at_s))

    @app.get("/api/like")
    def like(path: str, key: str, skip: str = "") -> Response:
        with result_at(path) as result:
            return respond(views.framed(result, **like_view(result, key, skip.split())))


def _add_ecg(app: FastAPI, result_at: Opener) -> None:
    @app.get("/api/strip")
    def strip(path: str, time_s: FiniteFloat, lead: str) -> Response:
        with result_at(path) as result:
            return respond(strip_at(result, time_s, find_lead(result, lead), LONG_STRIP_S))

    @app.get("/api/page")
    def page(
        path: str,
        start_s: Annotated[float, Query(gt=-1e9, lt=1e9)],
        length_s: Positive,
        lead: Annotated[list[str], Query()],
        cleaned: bool = False,
        points_per_s: Positive = ecg.POINTS_PER_S,
    ) -> Response:
        with result_at(path) as result:
            leads = [find_lead(result, each) for each in dict.fromkeys(lead)]
            return respond(
                ecg.ecg_page(
                    result, start_s, length_s, leads, cleaned=cleaned, points_per_s=points_per_s
                )
            )

    @app.get("/api/seek")
    def seek(path: str, time_s: FiniteFloat, classes: str, back: bool = False) -> Response:
        with result_at(path) as result:
            return respond({"time_s": ecg.next_beat_s(result, time_s, classes, back=back)})

    @app.get("/api/template")
    def template(path: str, number: int, page: int = 0) -> Response:
        with result_at(path) as result:
            return respond(beat_templates.template_beats(result, number, page))


def _add_reports(app: FastAPI, result_at: Opener) -> None:
    @app.get("/report")
    def report(path: str, everything: bool = False) -> Response:
        from .report import render_report  # not at the top: Matplotlib is slow to load

        with result_at(path) as result:
            return HTMLResponse(
                render_report(result.automatic, everything=everything).encode(errors="replace")
            )

    @app.get("/report.pdf")
    def pdf(path: str, everything: bool = False) -> Response:
        from .report import render_pdf

        with result_at(path) as result:
            name = quote(f"{result.id}.pdf", safe="", errors="replace")
            saved_as = {"Content-Disposition": f"attachment; filename*=UTF-8''{name}"}
            return Response(
                render_pdf(result.automatic, everything=everything),
                200,
                saved_as,
                "application/pdf",
            )


def _explain_error(request: Request, error: HolterError) -> Response:
    return refusal(request, 404 if isinstance(error, ResultError) else 409, str(error))


def _explain_bad_request(request: Request, error: RequestValidationError) -> Response:
    first = error.errors()[0]
    return refusal(request, 422, f"{first['loc'][-1]}: {first['msg']}.")
