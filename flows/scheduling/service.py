"""Serve the overnight run, and the reprocessing of a patient on demand."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import UUID
from zoneinfo import ZoneInfo

from ...core.errors import HolterError
from ...settings import Settings
from ...settings.loading import as_settings
from ...storage.index.folder import OutputFolder, try_to_acquire
from ...storage.index.health import note_schedule
from ...storage.index.patient_settings import as_text
from ...storage.index.patients import PatientRule
from ..notifications import Reminder
from ..options import NIGHTLY, SETTLE_S, Execution
from ..server.local import LocalServer
from ..server.session import load_prefect, prefect_session, users_server

if TYPE_CHECKING:
    from prefect import Flow
    from prefect.client.schemas.schedules import CronSchedule

    from .dispatcher import Dispatcher

_Path = str | PathLike[str]
_POLL_S = 2.0


def schedule(
    archive: _Path,
    out: _Path,
    settings: Settings | Mapping[str, Any] | None = None,
    *,
    cron: str = NIGHTLY,
    timezone: str | None = None,
    manifest: _Path | None = None,
    patient_rule: PatientRule | str | None = None,
    settle_s: float = SETTLE_S,
    execution: Execution | None = None,
    port: int | None = None,
    say: Callable[[str], None] = print,
    history: _Path | None = None,
) -> None:
    """Serve two Prefect deployments until interrupted: `analyze` by `cron`, and `reprocess`.

    It joins the server in `PREFECT_API_URL` or the active profile, or else starts one on loopback.

    Parameters
    ----------
    archive, out : path
        The folder of recordings, and that of results.
    cron : str
        When to run: minute, hour, day, month and weekday.
    timezone : str, optional
        Such as "Europe/Madrid". The machine's, unless given.
    settings : Settings or dict, optional
        The defaults, unless given. A patient's own settings lie over them.
    manifest : path, optional
        A CSV table of recordings and their patients. By default, a folder's own `manifest.csv`.
    patient_rule : {"folder", "name"}, optional
        What names a patient where neither the manifest nor the file does.
    settle_s : float
        A recording written in the last so many seconds is left for the next run.
    execution : Execution, optional
        The number of workers, a Dask cluster, and a stage's time limit.
    port : int, optional
        Of the server that it starts. By default 4200, or any if that is taken.
    say : callable
        Gets each line for the user.
    history : path, optional
        A local folder for that server's database, which can't lie on a share. By default, in `out`.

    Examples
    --------
    >>> schedule("/data/holter", "results", cron="0 2 * * *")  # doctest: +SKIP
    """
    if not Path(archive).is_dir():
        raise HolterError(f"{archive}: no such folder. Is the archive mounted?")
    if manifest:
        from ...storage.readers.tables.manifest import read_manifest

        read_manifest(manifest)  # better to hear of a fault now than in the night
    folder = OutputFolder(Path(out).resolve())
    own = (
        Path(history).resolve() / f"prefect-{folder.key}" if history else folder.private / "prefect"
    )
    home = None if users_server() else own
    folder.prepare()
    load_prefect()
    when = _cron_schedule(cron, timezone)
    shared = {"out": str(folder.path), **asdict(execution or Execution())}
    nightly = {
        "archive": str(Path(archive).resolve()),
        "settings": as_text(as_settings(settings)),
        "manifest": manifest and str(Path(manifest).resolve()),
        "patient_rule": patient_rule and PatientRule(patient_rule).value,
        "settle_s": settle_s,
    }
    with (
        _only_schedule(folder),
        closing(LocalServer(home, port)) if home else nullcontext() as server,
        prefect_session(server) as address,
        closing(Reminder(folder)) as reminder,
    ):
        from prefect.client.orchestration import get_client

        from .deployments import overnight_flow, patient_flow
        from .dispatcher import Dispatcher

        with get_client(sync_client=True) as client:
            names = [f"overnight-{folder.key}", f"reprocess-{folder.key}"]
            overnight, on_demand = dispatchers = [
                Dispatcher(client, _deploy(overnight_flow, names[0], shared | nightly, when), say),
                Dispatcher(client, _deploy(patient_flow, names[1], shared), say),
            ]
            note_schedule(folder, Path(archive).resolve(), cron, when.timezone)
            on_demand.close_open_runs()
            overnight.close_open_runs()
            overnight.catch_up()
            say(f"Prefect's UI: {address.removesuffix('/api')}")
            say(f"Serving {overnight_flow.name}/{names[0]} at '{cron}', {when.timezone} time.")
            say(f"Serving {patient_flow.name}/{names[1]} on demand. Ctrl-C stops both.")
            _serve(dispatchers, reminder, server, say)


@contextmanager
def _only_schedule(folder: OutputFolder) -> Iterator[None]:
    lock = folder.lock("schedule")
    if not try_to_acquire(lock):
        raise HolterError(f"{folder.path}: another `holter schedule` serves this folder.")
    try:
        yield
    finally:
        lock.release()


def _cron_schedule(cron: str, timezone: str | None) -> "CronSchedule":
    from prefect.client.schemas.schedules import CronSchedule
    from tzlocal import get_localzone_name

    try:
        timezone = ZoneInfo(timezone or get_localzone_name() or "UTC").key
    except (KeyError, OSError, ValueError):
        raise HolterError(
            f"--timezone: expected a name such as Europe/Madrid, got {timezone!r}"
        ) from None
    try:
        return CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        raise HolterError(
            f"--cron: expected minute, hour, day, month and weekday, as in '{NIGHTLY}', "
            f"got {cron!r}"
        ) from None


def _deploy(
    flow: "Flow[Any, Any]",
    name: str,
    parameters: dict[str, Any],
    when: "CronSchedule | None" = None,
) -> UUID:
    from prefect.deployments.runner import RunnerDeployment
    from prefect.types.entrypoint import EntrypointType

    deployment = RunnerDeployment.from_flow(
        flow,
        name,
        schedules=[when] if when else [],
        paused=False,
        parameters=parameters,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    deployment_id = deployment.apply(_sync=True)  # type: ignore[call-arg]  # in a notebook too
    assert isinstance(deployment_id, UUID)
    return deployment_id


def _serve(
    dispatchers: Sequence["Dispatcher"],
    reminder: Reminder,
    server: LocalServer | None,
    say: Callable[[str], None],
) -> None:
    from httpx import HTTPError
    from prefect.exceptions import PrefectException

    unanswered, answered = (HTTPError, PrefectException), True
    try:
        while server is None or server.running:
            try:
                for dispatcher in dispatchers:
                    dispatcher.poll()
                answered = True
            except unanswered as error:
                if answered:
                    say(f"Prefect's server does not answer ({type(error).__name__}). Waiting.")
                answered = False
            reminder.poll()
            time.sleep(_POLL_S)
        raise HolterError(f"Prefect's server has stopped. See {server.log}.")
    finally:
        for dispatcher in dispatchers:
            with suppress(*unanswered):
                dispatcher.stop()
