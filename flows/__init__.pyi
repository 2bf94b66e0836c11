from .archive import analyze
from .options import Execution, Progress
from .patient import reprocess
from .run_report import RunReport
from .scheduling.service import schedule

__all__ = ["Execution", "Progress", "RunReport", "analyze", "reprocess", "schedule"]
