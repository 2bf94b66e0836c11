"""Stage `summary`: the recording in figures, as a whole, by lead and by hour."""

from ...settings import Settings
from ...storage.derived.summary import summarise
from ...storage.result.draft import Draft
from ...storage.result.groups.summary import Summary


def run(draft: Draft, settings: Settings) -> Summary:
    return summarise(draft)
