"""The two flows that `schedule` deploys. Their parameters are what Prefect's UI and API offer.

Imports are absolute here, because `prefect deploy` loads a flow's file as a script.
"""

import json
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run

from holter.core.errors import HolterError
from holter.core.text import printable
from holter.flows.archive import ARCHIVE_FLOW, PATIENT_FLOW, analyze, conclude
from holter.flows.options import SETTLE_S, STAGE_TIMEOUT_S, Execution
from holter.flows.patient import reprocess
from holter.flows.run_report import RunReport
from holter.tasks.faults import Stopped
from holter.tasks.requests import as_run_name


def _overnight_title() -> str:
    return f"Run of {datetime.now():%Y-%m-%d %H:%M}"


def _patient_title() -> str:
    return as_run_name(f"Reprocessing of {flow_run.parameters.get('patient')}")


@flow(name=ARCHIVE_FLOW, flow_run_name=_overnight_title, persist_result=False)
def overnight_flow(
    archive: str,
    out: str,
    settings: str = "{}",
    manifest: str | None = None,
    patient_rule: str | None = None,
    settle_s: float = SETTLE_S,
    workers: int = 0,
    dask: str | None = None,
    stage_timeout_s: float = STAGE_TIMEOUT_S,
) -> State[Any]:
    """Analyse the archive's recordings that are new or stale. The run fails if any of them does.

    Parameters
    ----------
    archive, out : str
        The folder of recordings, and that of results.
    settings : str
        Changes to the default settings, as JSON.
    manifest, patient_rule, settle_s
        As for `analyze`.
    workers : int
        Recordings at a time. 0 takes one for each core.
    dask : str, optional
        The address of a Dask scheduler.
    stage_timeout_s : float
        The longest that one stage may take, in seconds.

    Examples
    --------
    >>> overnight_flow("/data/holter", "results", '{"st": {"protocol": "edb"}}')  # doctest: +SKIP
    """
    return _concluded(
        RunReport(Path(out), _overnight_title()),
        lambda: analyze(
            archive,
            out,
            json.loads(settings),
            manifest=manifest,
            patient_rule=patient_rule,
            settle_s=settle_s,
            execution=Execution(workers=workers, dask=dask, stage_timeout_s=stage_timeout_s),
        ),
    )


@flow(name=PATIENT_FLOW, flow_run_name=_patient_title, persist_result=False)
def patient_flow(
    patient: str,
    out: str,
    assignments: list[str] | None = None,
    from_stage: str | None = None,
    reset: bool = False,
    workers: int = 0,
    dask: str | None = None,
    stage_timeout_s: float = STAGE_TIMEOUT_S,
) -> State[Any]:
    """Redo one patient's recordings.

    Parameters
    ----------
    patient : str
        As `holter status` names them.
    out : str
        The folder of results.
    assignments : list of str, optional
        Settings that the patient keeps, such as ["st.protocol=edb"].
    from_stage : str, optional
        Redo this stage, even if it is up to date.
    reset : bool
        Drop the patient's own settings first.
    workers : int
        Recordings at a time. 0 takes one for each core.
    dask : str, optional
        The address of a Dask scheduler.
    stage_timeout_s : float
        The longest that one stage may take, in seconds.

    Examples
    --------
    >>> patient_flow("P-017", "results", ["st.protocol=edb"])  # doctest: +SKIP
    """
    return _concluded(
        RunReport(Path(out), _patient_title()),
        lambda: reprocess(
            patient,
            out,
            assignments or (),
            from_stage=from_stage,
            reset=reset,
            execution=Execution(workers=workers, dask=dask, stage_timeout_s=stage_timeout_s),
        ),
    )


def _concluded(blank: RunReport, run: Callable[[], RunReport]) -> State[Any]:
    """Even a run that could not go on leaves a summary: printed, in the log and as an artifact."""
    stopped = False
    try:
        report = run()
    except HolterError as error:
        report, stopped = blank, isinstance(error, Stopped)
        report.errors.append(str(error))
    except Exception as error:
        print(printable(f"{blank.title}: failed ({error!r}). Prefect's UI has the rest."))
        raise
    lines = [*report.problems, *report.messages(), f"{report.title}: {report.headline}"]
    summary = "\n".join(map(printable, lines))
    print(summary, flush=True)
    get_run_logger().info("%s", summary)
    return conclude(report, stopped=stopped)
