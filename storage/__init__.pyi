from .export import findings, write_csv_tables
from .export_wfdb import write_wfdb_annotations
from .result import Result, open_result

__all__ = ["Result", "findings", "open_result", "write_csv_tables", "write_wfdb_annotations"]
