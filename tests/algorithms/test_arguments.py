"""A shape that is plainly transposed is refused, since the result would be silently wrong."""

from functools import partial

import numpy as np
import pytest

from holter import algorithms
from holter.core.vocabulary import STANDARD_LEADS

FILTERS = [name for name in algorithms.__all__ if name.endswith("_filter")]
AVERAGES = [name for name in algorithms.__all__ if name.endswith("_average")]
WITH_RATE = ("amh_filter", "amz_filter", "darn_filter", "daw_filter", "denoise")
CALLS = {
    **{name: getattr(algorithms, name) for name in (*FILTERS, *AVERAGES, "adaptive_k")},
    **{name: partial(getattr(algorithms, name), fs_hz=250) for name in WITH_RATE},
    "denoise_stream": lambda signal: algorithms.denoise_stream(250).push(signal),
    "synthesise_vcg": lambda signal: algorithms.synthesise_vcg(signal, STANDARD_LEADS, 250),
    "spline_baseline": lambda levels: algorithms.spline_baseline(np.arange(500), levels, 250, 0, 9),
}


@pytest.mark.parametrize("name", CALLS)
def test_samples_by_leads_is_refused(name):
    with pytest.raises(ValueError, match=r"got shape \(500, 12\), which looks transposed"):
        CALLS[name](np.zeros((500, 12), np.float32))


def test_a_stream_takes_blocks_with_fewer_samples_than_leads():
    stream = algorithms.denoise_stream(250, method="mean")
    parts = [stream.push(np.ones((12, 1))) for _ in range(30)]
    np.testing.assert_allclose(np.hstack([*parts, stream.flush()]), np.ones((12, 30)), rtol=1e-6)
