"""The words of a verdict. Amplitudes are in mm, at the usual 10 mm/mV."""

from collections.abc import Mapping

from ...core.millimetres import UV_PER_MM
from .model import Model

DOUBTS = {
    "too_large": "it is larger than posture can explain",
    "too_small": "the level moved little at that moment",
    "like_ischemia": "the level or the heart rate kept changing, as in ischemia",
    "passing": "it faded without another position change",
}
# For each feature: the words where it is below the mean of the fitted alarms, and above it.
FACTS = {
    "size": ("The deviation from the resting level is small", "The deviation is large"),
    "new_level": (
        "The same level goes with this QRS shape at other times",
        "This level is not seen with this QRS shape at other times",
    ),
    "qrs_change": ("The QRS kept its shape", "The QRS changed shape too"),
    "rate_rise": ("The heart rate stayed near rest", "The heart rate was {:.0f} bpm above rest"),
    "explained": (
        "Posture, noise and drift don't account for it",
        "Posture, noise or drift can account for it",
    ),
}


def millimetres(value_uv: float) -> str:
    """A signed amplitude, such as "−1.4 mm"."""
    size = f"{abs(value_uv) / UV_PER_MM:.1f} mm"
    return size if size == "0.0 mm" else f"{'+' if value_uv > 0 else '−'}{size}"


def weightiest_facts(model: Model, features: Mapping[str, float]) -> str:
    """The two facts that moved the score most, and a third if it matters. One a line."""
    terms = model.contributions(features)
    means = dict(zip(model.features, model.means, strict=True))
    names = sorted(terms, key=lambda name: -abs(terms[name]))
    return "\n".join(
        f"{FACTS[name][features[name] > means[name]].format(features[name])} "
        f"({'for' if terms[name] > 0 else 'against'} a true episode)."
        for place, name in enumerate(names[:3])
        if abs(terms[name]) > (0.25 if place == 2 else 0)
    )
