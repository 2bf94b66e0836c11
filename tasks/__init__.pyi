from .arrays import analyze_signal
from .explaining import Explanation, MonitorAlarm, explain, explain_alarms
from .prefect_tasks import StageOutput, begin, publish, stage
from .recording import open_draft

__all__ = [
    "Explanation",
    "MonitorAlarm",
    "StageOutput",
    "analyze_signal",
    "begin",
    "explain",
    "explain_alarms",
    "open_draft",
    "publish",
    "stage",
]
