"""Stage `rhythm`: the class of each beat, and the rhythm events."""

import numpy as np

from ...core.vocabulary import BeatClass, BeatLabel
from ...settings import Settings
from ...storage.result.draft import Draft
from ...storage.result.groups.rhythm import Rhythm

_CLASS_OF_LABEL = np.array([BeatClass.N, BeatClass.V, BeatClass.S, BeatClass.Q], np.uint8)


def run(draft: Draft, settings: Settings) -> Rhythm:
    label = draft.beats.label
    return Rhythm(beat_class=_CLASS_OF_LABEL[label], measurable=label == BeatLabel.NORMAL)
