"""What runs on a cluster's node before it is given a recording."""

import os

from ..tasks.faults import release
from .server.session import load_prefect, server_refusal


def unfit_because(flow_release: str, folder: str, api_url: str) -> str:
    """Why this node can't take part in a run; empty if it can."""
    if release() != flow_release:
        return f"has holter {release()}, and this machine has {flow_release}. Install the same."
    if not os.access(folder, os.W_OK):
        return f"can't write {folder}. Mount it at the same path on every node."
    load_prefect(None)
    if server_refusal(api_url):
        return f"can't reach Prefect at {api_url}. Set PREFECT_API_URL to a server that it can."
    return ""
