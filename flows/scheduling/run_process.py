"""The program that carries out one run of a deployment. It prints the run's summary."""

import sys
from uuid import UUID

from ...tasks.workers.children import end_with_parent
from ..server.session import load_prefect


def main(flow_run_id: UUID) -> None:
    end_with_parent()
    load_prefect()
    from prefect.client.orchestration import get_client
    from prefect.flow_engine import run_flow
    from prefect.flows import load_flow_from_entrypoint

    with get_client(sync_client=True) as client:
        flow_run = client.read_flow_run(flow_run_id)
        assert flow_run.deployment_id
        entrypoint = client.read_deployment(flow_run.deployment_id).entrypoint
    assert entrypoint
    run_flow(load_flow_from_entrypoint(entrypoint), flow_run=flow_run, return_type="state")


if __name__ == "__main__":
    main(UUID(sys.argv[1]))
