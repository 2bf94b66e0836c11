"""Stage `intervals`: PR, QRS and QT on the averaged beats."""

from ...settings import Settings
from ...storage.result.draft import Draft
from ...storage.result.groups.intervals import Intervals


def run(draft: Draft, settings: Settings) -> Intervals:
    return Intervals()
