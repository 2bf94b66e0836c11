"""The program that carries out one run of a deployment. It prints the run's summary."""

import sys
from uuid import UUID

from ..tasks.children import end_with_parent
from .server import load_prefect


def main(flow_run_id: UUID) -> None:
    end_with_parent()
    load_prefect(None)
    from prefect.client.orchestration import get_client
    from prefect.flow_engine import run_flow
    from prefect.flows import load_flow_from_entrypoint
    from prefect.states import State

    with get_client(sync_client=True) as client:
        flow_run = client.read_flow_run(flow_run_id)
        assert flow_run.deployment_id
        entrypoint = client.read_deployment(flow_run.deployment_id).entrypoint
    assert entrypoint
    state = run_flow(load_flow_from_entrypoint(entrypoint), flow_run=flow_run, return_type="state")
    # A run that reached its end has printed its summary, and holds no exception.
    if isinstance(state, State) and not state.is_completed() and state.data is not None:
        print(f"The run failed: {state.message}")


if __name__ == "__main__":
    main(UUID(sys.argv[1]))
