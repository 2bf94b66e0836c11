"""Tell someone of urgent findings and of how runs went. Off unless `HOLTER_NOTIFY` is set."""

from .notifier import Notifier, Reminder, telling_of_failure

__all__ = ["Notifier", "Reminder", "telling_of_failure"]
