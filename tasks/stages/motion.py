"""Stage `motion`: posture and activity, where the file has an accelerometer."""

from ...settings import Settings
from ...storage.result.draft import Draft
from ...storage.result.groups.motion import Motion


def run(draft: Draft, settings: Settings) -> Motion:
    return Motion()
