from .archive import analyze
from .options import Execution, Progress
from .patient import reprocess
from .recording import recording_flow
from .run_report import RunReport
from .scheduling.deployments import overnight_flow, patient_flow
from .scheduling.service import schedule

__all__ = [
    "Execution",
    "Progress",
    "RunReport",
    "analyze",
    "overnight_flow",
    "patient_flow",
    "recording_flow",
    "reprocess",
    "schedule",
]
