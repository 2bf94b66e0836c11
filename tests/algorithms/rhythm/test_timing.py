"""The statistics over beats that the classifier's features are made of."""

import numpy as np
from scipy.ndimage import rank_filter

from holter.algorithms.rhythm.classes.timing import SORTED_AT_ONCE, running_quantiles


def test_running_quantiles_are_those_of_a_rank_filter_across_batches():
    rr_s = np.random.default_rng(0).uniform(0.4, 1.2, 2 * SORTED_AT_ONCE + 5)
    expected = [rank_filter(rr_s, rank, 9, mode="reflect") for rank in (2, 4)]
    np.testing.assert_array_equal(running_quantiles(rr_s, 9, (0.25, 0.5)), expected)
