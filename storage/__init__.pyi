from .export.cohort import cohort_table
from .export.findings import findings
from .export.tables import write_csv_tables
from .export.wfdb_annotations import write_wfdb_annotations
from .index.catalogue import LastRun
from .index.entries import Entry, Findings, State
from .index.status import Status, read_status
from .result.reading import Result, open_result
from .reviews.review import Review, ReviewState, corrected, read_review

__all__ = [
    "Entry",
    "Findings",
    "LastRun",
    "Result",
    "Review",
    "ReviewState",
    "State",
    "Status",
    "cohort_table",
    "corrected",
    "findings",
    "open_result",
    "read_review",
    "read_status",
    "write_csv_tables",
    "write_wfdb_annotations",
]
