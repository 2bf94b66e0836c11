from .report import write_report
from .server import serve

__all__ = ["serve", "write_report"]
