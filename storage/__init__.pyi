from .catalogue import LastRun
from .entries import Entry, Findings, State
from .export import findings, write_csv_tables
from .export_wfdb import write_wfdb_annotations
from .result import Result, open_result
from .status import Status, read_status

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
