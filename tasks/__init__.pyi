from .explaining import Explanation, MonitorAlarm, explain, explain_alarms

__all__ = ["Explanation", "MonitorAlarm", "explain", "explain_alarms"]
