"""The routes of the review. They serve its own pages alone, and may change in any release."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from importlib.resources import files
from pathlib import Path
from typing import Annotated

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse
from fastapi.staticfiles import StaticFiles
from fastapi.telemetry import TelemetryConfig
from pydantic import BaseModel, FiniteFloat, StringConstraints

from ..core.errors import HolterError, ResultError
from ..storage.result.reading import Result
from ..storage.reviews.decisions import decide, result_fingerprint
from ..storage.reviews.decisions_log import log_undo
from ..storage.reviews.entries import Finding
from . import views
from .cases import read_docket
from .evidence import LONG_STRIP_S, find_lead, strip_at
from .guard import Guard
from .opening import result_inside, showing
from .payload import refusal, respond
from .trends import Stretch
from .wording import FINDINGS, VERDICTS
from .worklist import Worklist

STATIC = Path(__file__).parent / "static"
PLOTLY = Path(str(files("plotly") / "package_data" / "plotly.min.js"))

Opener = Callable[[str], AbstractContextManager[Result]]
Reviewer = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=80)]


class NewDecision(BaseModel):
    path: str
    key: str
    fingerprint: str
    finding: Finding
    reviewer: Reviewer
    note: Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000)] = ""
    shown: list[str] = []
    """The decisions that the page showed. One made since stands, even under the same name."""


class Undo(BaseModel):
    path: str
    id: str
    reviewer: Reviewer


def create_app(worklist: Worklist, *, token: str, reviewer: str) -> FastAPI:
    """Each request opens its result anew, so a result can be replaced at any time."""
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

    def result_at(path: str) -> AbstractContextManager[Result]:
        return showing(result_inside(worklist.folder, path))

    _add_pages(app, worklist, reviewer)
    _add_views(app, result_at)
    _add_decisions(app, result_at)
    return app


def _add_pages(app: FastAPI, worklist: Worklist, reviewer: str) -> None:
    @app.get("/")
    def page() -> Response:
        return FileResponse(STATIC / "index.html")

    @app.get("/plotly.js")
    def plotly() -> Response:
        return FileResponse(PLOTLY, headers={"Cache-Control": "private, max-age=86400"})

    @app.get("/api/session")
    def session() -> Response:
        return respond({"reviewer": reviewer, "verdicts": VERDICTS, "findings": FINDINGS})

    @app.get("/api/worklist")
    def worklist_view() -> Response:
        return respond(worklist.view())

    app.mount("/static", StaticFiles(directory=STATIC))


def _add_views(app: FastAPI, result_at: Opener) -> None:
    @app.get("/api/recording")
    def recording(path: str) -> Response:
        with result_at(path) as result:
            return respond(views.recording_view(result))

    @app.get("/api/trends")
    def trends(path: str, start_s: FiniteFloat, end_s: FiniteFloat) -> Response:
        with result_at(path) as result:
            return respond(views.trends_view(Stretch(result, start_s, max(end_s, start_s + 1))))

    @app.get("/api/strip")
    def strip(path: str, time_s: FiniteFloat, lead: str) -> Response:
        with result_at(path) as result:
            return respond(strip_at(result, time_s, find_lead(result, lead), LONG_STRIP_S))

    @app.get("/api/alarm")
    def alarm(
        path: str, key: str, lead: str | None = None, at_s: FiniteFloat | None = None
    ) -> Response:
        with result_at(path) as result:
            return respond(views.alarm_view(result, key, lead, at_s))

    @app.get("/report")
    def report(path: str) -> Response:
        from .report import render_report  # not at the top: Matplotlib is slow to load

        with result_at(path) as result:
            return HTMLResponse(render_report(result).encode(errors="replace"))


def _add_decisions(app: FastAPI, result_at: Opener) -> None:
    @app.post("/api/decide")
    def new_decision(given: NewDecision) -> Response:
        with result_at(given.path) as result:
            if given.fingerprint != result_fingerprint(result):
                raise HolterError("The recording was analysed again. Look at the alarm anew.")
            case = read_docket(result).case(given.key)
            decision = decide(
                result,
                case.alarm,
                given.finding,
                reviewer=given.reviewer,
                note=given.note,
                earlier=[e.decision for e in case.decisions if e.decision.id in given.shown],
            )
            return respond(views.alarms_view(result, read_docket(result)) | {"id": decision.id})

    @app.post("/api/undo")
    def undo(given: Undo) -> Response:
        with result_at(given.path) as result:
            log_undo(result.path, given.id, given.reviewer)
            return respond({})


def _explain_error(request: Request, error: HolterError) -> Response:
    return refusal(request, 404 if isinstance(error, ResultError) else 409, str(error))


def _explain_bad_request(request: Request, error: RequestValidationError) -> Response:
    first = error.errors()[0]
    return refusal(request, 422, f"{first['loc'][-1]}: {first['msg']}.")
