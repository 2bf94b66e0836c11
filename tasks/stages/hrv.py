"""Stage `hrv`: heart rate variability, from the beats and their classes."""

from ...settings import Settings
from ...storage.derived.hrv import measure_hrv
from ...storage.result.draft import Draft
from ...storage.result.groups.hrv import Hrv
from .blocks import threads_for


def run(draft: Draft, settings: Settings) -> Hrv:
    night_h = settings.hrv.night_start_h, settings.hrv.night_end_h
    return measure_hrv(draft, night_h, cores=threads_for(settings.run))
