"""How a run is carried out, and whom it tells of its progress."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..tasks.requests import Outcome

NIGHTLY = "0 2 * * *"
STAGE_TIMEOUT_S = 1800.0
# As long as an NFS client may go on showing a file's old size and date.
SETTLE_S = 60.0


@dataclass(frozen=True, kw_only=True)
class Execution:
    """Where and how widely the work is done. None of this changes a result."""

    workers: int = 0
    """Recordings at a time. 0 takes one for each core, or for each thread of the cluster."""
    dask: str | None = None
    """The address of a Dask scheduler whose workers see the same files."""
    stage_timeout_s: float = STAGE_TIMEOUT_S
    """A worker that takes longer over one stage is taken to hang."""


class Progress:
    """Subclass this to follow a run."""

    def waiting(self) -> None:
        """Another run has the folder."""

    def planned(self, n_recordings: int) -> None:
        """So many recordings need work."""

    def compiling(self) -> None:
        """A worker is compiling a kernel, as on the first run after installing."""

    def compiling_step(self, step: int, n_steps: int) -> None:
        """The first run has begun this step of its compiling."""

    def finished(self, outcome: "Outcome") -> None:
        """One of them is done, has failed or is deferred."""
