"""Tell someone of urgent findings and of how runs went. Off unless `HOLTER_NOTIFY` is set."""

from .notifier import Notifier as Notifier
from .notifier import Reminder as Reminder
from .notifier import telling_of_failure as telling_of_failure
