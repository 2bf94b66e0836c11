"""The `verdicts` stage: every ST episode with its verdict, grouped into events."""

import math

from ..core.vocabulary import Verdict
from ..settings import Settings
from ..storage.draft import Draft
from ..storage.groups.verdicts import Episode, Verdicts


def run(draft: Draft, settings: Settings) -> Verdicts:
    if draft.st.skipped:
        return Verdicts(skipped=draft.st.skipped)
    episodes, event, event_end_s = [], -1, -math.inf
    for each in draft.st.episodes:
        event += each.start_s > event_end_s
        event_end_s = max(event_end_s, each.end_s)
        turned = any(abs(turn.time_s - each.start_s) < 30 for turn in draft.position.changes)
        episodes.append(
            Episode(
                **vars(each),
                verdict=Verdict.UNCERTAIN if turned else Verdict.POSSIBLE_ISCHEMIA,
                score=min(abs(each.peak_uv) / 400, 1),
                reason=f"ST in {each.lead} reached {each.peak_uv:+.0f} µV, "
                f"with {'a' if turned else 'no'} position change at its onset.",
                event=event,
            )
        )
    return Verdicts(episodes=tuple(episodes))
