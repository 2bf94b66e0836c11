"""Stopping a flow run: from Prefect's UI or API, or with Ctrl-C."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from uuid import UUID

from httpx import HTTPError
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.client.schemas.objects import State, StateType
from prefect.context import FlowRunContext
from prefect.exceptions import PrefectException

UNDER_WAY = {"type": {"any_": [StateType.PENDING, StateType.RUNNING, StateType.CANCELLING]}}
LOOK_EVERY_S = 2.0
_CANCELLED = (StateType.CANCELLING, StateType.CANCELLED)


@contextmanager
def stop_if_cancelled(stop: Callable[[], None]) -> Iterator[Callable[[], None]]:
    """Call `stop` once the current flow run is cancelled. Yields a way to look at once.

    Prefect itself only stops a run that has a process of its own, which a subflow has not.
    """
    context, ended = FlowRunContext.get(), threading.Event()
    assert context and context.flow_run
    client, run_id = context.client, context.flow_run.id
    assert isinstance(client, SyncPrefectClient)

    def look() -> None:
        with suppress(HTTPError, PrefectException, RuntimeError):  # the last: a closed client
            if client.read_flow_run(run_id).state_type in _CANCELLED:
                stop()

    def watch() -> None:
        while not ended.wait(LOOK_EVERY_S):
            look()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield look
    finally:
        ended.set()


@contextmanager
def stop_on_ctrl_c(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop`, and raise `KeyboardInterrupt` only after the block. A second one is not held.

    Raised in the middle of Prefect's own code, it can leave a service that never ends.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    stopping = threading.Thread(target=stop, daemon=True)  # a handler must wait for no lock

    def hold(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stopping.start()

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        if signal.signal(signal.SIGINT, signal.default_int_handler) is not hold:
            raise KeyboardInterrupt


def end_subflows(client: SyncPrefectClient, flow_run_id: UUID, state: State[Any]) -> None:
    children = FlowRunFilter(parent_flow_run_id={"any_": [flow_run_id]}, state=UNDER_WAY)
    for child in client.read_flow_runs(flow_run_filter=children):
        end_run(client, child.id, state)


def end_run(client: SyncPrefectClient, flow_run_id: UUID, state: State[Any]) -> None:
    """Close a run and what it had under way, or the UI would show them as running for ever."""
    end_subflows(client, flow_run_id, state)
    tasks = TaskRunFilter(flow_run_id={"any_": [flow_run_id]}, state=UNDER_WAY)
    for task in client.read_task_runs(task_run_filter=tasks):
        client.set_task_run_state(task.id, state.fresh_copy(), force=True)
    client.set_flow_run_state(flow_run_id, state.fresh_copy(), force=True)
