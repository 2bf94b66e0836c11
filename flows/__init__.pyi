from .analysis import analyze
from .options import Execution, Progress
from .run_report import RunReport

__all__ = ["Execution", "Progress", "RunReport", "analyze"]
