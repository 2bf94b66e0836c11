"""The names that results, exports and algorithms share."""

from enum import IntEnum, StrEnum

STANDARD_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
FRANK_LEADS = ("X", "Y", "Z")


class BeatLabel(IntEnum):
    """A beat's kind. `NORMAL` is the patient's usual beat, on time, even where that is wide."""

    NORMAL = 0
    VENTRICULAR = 1
    PREMATURE = 2
    NOISY = 3


class Verdict(StrEnum):
    """What an ST alarm is taken for, the most urgent first."""

    POSSIBLE_ISCHEMIA = "possible_ischemia"
    UNCERTAIN = "uncertain"
    RATE_RELATED = "rate_related"
    POSITIONAL = "positional"
    ARTIFACT = "artifact"
    DRIFT = "drift"

    @property
    def stands(self) -> bool:
        """Whether the alarm still needs a reviewer; if not, it is explained."""
        return self not in (Verdict.POSITIONAL, Verdict.ARTIFACT, Verdict.DRIFT)

    @property
    def urgency(self) -> int:
        """The place in a worklist: 0 comes first."""
        return list(Verdict).index(self)


class BeatClass(IntEnum):
    """A beat's class, as ANSI/AAMI EC57 groups them. A bundle branch block is `N`."""

    N = 0
    S = 1
    V = 2
    F = 3
    P = 4
    Q = 5


class RhythmKind(StrEnum):
    """The kinds of rhythm event. `VF` covers ventricular flutter too."""

    VF = "vf"
    VENTRICULAR_RUN = "ventricular_run"
    PAUSE = "pause"
    AF = "af"
    SUPRAVENTRICULAR_RUN = "supraventricular_run"
    BRADYCARDIA = "bradycardia"
    TACHYCARDIA = "tachycardia"
    COUPLET = "couplet"
    BIGEMINY = "bigeminy"
    TRIGEMINY = "trigeminy"
    PACED = "paced"
