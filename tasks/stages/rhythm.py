"""Stage `rhythm`: the class of each beat, and the rhythm events."""

import numpy as np

from ...core.vocabulary import BeatClass, BeatLabel
from ...settings import Settings
from ...storage.derived.rhythm import completed_rhythm
from ...storage.result.draft import Draft
from ...storage.result.groups.rhythm import Rhythm, Template

_CLASS_OF_LABEL = np.array([BeatClass.N, BeatClass.V, BeatClass.S, BeatClass.Q], np.uint8)


def run(draft: Draft, settings: Settings) -> Rhythm:
    label, beat_s = draft.beats.label, draft.beats.time_s
    beat_class = _CLASS_OF_LABEL[label]
    classes, first, template, counts = np.unique(
        beat_class, return_index=True, return_inverse=True, return_counts=True
    )
    found = Rhythm(
        beat_class=beat_class,
        measurable=label == BeatLabel.NORMAL,
        beat_template=template.astype(np.uint8),
        templates=tuple(
            Template(beat_class=int(code), beats=int(count), example_s=beat_s[at], mixed=True)
            for code, at, count in zip(classes, first, counts, strict=True)
        ),
        template_uv=np.zeros((len(classes), len(draft.recording.leads), 0), np.float32),
    )
    return completed_rhythm(found, draft, settings.rhythm)
