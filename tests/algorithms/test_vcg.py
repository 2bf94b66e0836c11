import numpy as np
import pytest

from holter.algorithms.vcg import (
    DOWER,
    INDEPENDENT_LEADS,
    available_method,
    synthesise_vcg,
    vector_magnitude,
)
from holter.core.vocabulary import STANDARD_LEADS

# Dower's lead vectors as published (Dower, Machado & Osborne, 1980), independent of our inverse.
LEAD_VECTORS = {
    "V1": (-0.515, 0.157, -0.917),
    "V2": (0.044, 0.164, -1.387),
    "V3": (0.882, 0.098, -1.277),
    "V4": (1.213, 0.127, -0.601),
    "V5": (1.125, 0.127, -0.086),
    "V6": (0.831, 0.076, 0.230),
    "I": (0.632, -0.235, 0.059),
    "II": (0.235, 1.066, -0.132),
}
DIPOLE = np.random.default_rng(0).normal(0, 500, (3, 3000))


def project(leads):
    signal = {lead: np.dot(vector, DIPOLE) for lead, vector in LEAD_VECTORS.items()}
    one, two = signal["I"], signal["II"]
    signal |= {
        "III": two - one,
        "aVR": -(one + two) / 2,
        "aVL": one - two / 2,
        "aVF": two - one / 2,
    }
    return np.float32([signal[lead] for lead in leads])


@pytest.mark.parametrize(
    "leads", [STANDARD_LEADS, STANDARD_LEADS[::-1], tuple(LEAD_VECTORS), STANDARD_LEADS[1:]]
)
def test_inverse_dower_recovers_the_dipole_from_any_full_set_of_leads(leads):
    np.testing.assert_allclose(synthesise_vcg(project(leads), leads, 250), DIPOLE, atol=8)


@pytest.mark.parametrize("lead", ["V2", "V5", "II", "aVR"])
@pytest.mark.parametrize("value", [0.0, np.nan])
@pytest.mark.parametrize("method", ["dower", "kors"])
def test_a_dead_lead_does_not_spoil_the_vcg(lead, value, method):
    signal = project(STANDARD_LEADS)
    whole = synthesise_vcg(signal, STANDARD_LEADS, 250, method=method)
    signal[STANDARD_LEADS.index(lead), 1024:2048] = value
    np.testing.assert_allclose(
        synthesise_vcg(signal, STANDARD_LEADS, 250, method=method), whole, atol=8
    )


def test_the_method_falls_back_on_the_leads_that_exist():
    assert available_method(("X", "Y", "Z", "II"), "kors") == "frank"
    assert available_method(STANDARD_LEADS, "frank") == "dower"
    assert available_method(("MLII", *STANDARD_LEADS[6:], "I")) is None
    with pytest.raises(ValueError, match="needs leads"):
        synthesise_vcg(project(["I", "II"]), ["I", "II"], 250)


def test_the_vector_magnitude_outlives_a_dead_lead_but_not_most():
    levels = np.tile(DOWER @ [30.0, 40.0, 0.0], (3, 1)).T
    levels[2, 1] = levels[:4, 2] = np.nan
    magnitude = vector_magnitude(levels, INDEPENDENT_LEADS, "dower")
    np.testing.assert_allclose(magnitude, [50, 50, np.nan])
