"""Running statistics, against NumPy's and SciPy's."""

import warnings
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.ndimage import maximum_filter1d

from holter.algorithms.beats.envelope import sliding
from holter.algorithms.trends import likeliest_states, quantile

VALUES = st.one_of(st.floats(-1e3, 1e3), st.just(np.nan))


@given(arrays(float, array_shapes(), elements=VALUES), st.sampled_from([0, 0.25, 0.5, 1]))
def test_a_quantile_leaves_out_nan(values, share):
    with warnings.catch_warnings(action="ignore"):  # where all are NaN
        expected = np.nanquantile(values, share, axis=-1, method="midpoint")
    np.testing.assert_allclose(quantile(values, share), expected, atol=1e-9)


@pytest.mark.parametrize("width", [1, 3, 5, 9, 13, 19])
def test_a_running_maximum_is_scipys(width):
    series = np.random.default_rng(0).normal(size=(2, 50))
    np.testing.assert_array_equal(
        sliding(np.maximum, series, width), maximum_filter1d(series, width)
    )


def test_the_likeliest_states_are_the_best_of_all_paths():
    for odds in np.random.default_rng(0).normal(0, 8, (30, 8)):

        def worth(path, odds=odds):
            return odds @ path - 9 * sum(one != other for one, other in pairwise(path))

        assert tuple(likeliest_states(odds, 9)) == max(product((False, True), repeat=8), key=worth)
