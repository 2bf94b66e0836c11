from .analysis import analyze
from .options import Execution, Progress
from .reprocessing import reprocess
from .run_report import RunReport
from .scheduling import schedule

__all__ = ["Execution", "Progress", "RunReport", "analyze", "reprocess", "schedule"]
