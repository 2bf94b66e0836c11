from .export.tables import findings, write_csv_tables
from .export.wfdb_annotations import write_wfdb_annotations
from .index.catalogue import LastRun
from .index.entries import Entry, Findings, State
from .index.status import Status, read_status
from .result.reading import Result, open_result

__all__ = [
    "Entry",
    "Findings",
    "LastRun",
    "Result",
    "State",
    "Status",
    "findings",
    "open_result",
    "read_status",
    "write_csv_tables",
    "write_wfdb_annotations",
]
