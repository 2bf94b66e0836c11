"""The statistics over beats that the classifier's features are made of."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from holter.algorithms.rhythm.classes.timing import running_quantiles


@pytest.mark.parametrize("beats", [1, 3, 4, 5, 1000])
def test_running_quantiles_are_ranks_of_the_sorted_mirrored_windows(beats):
    rr_s = np.random.default_rng(0).uniform(0.4, 1.2, beats)
    ranked = np.sort(sliding_window_view(np.pad(rr_s, 4, "symmetric"), 9))
    np.testing.assert_array_equal(running_quantiles(rr_s, 9, (0.25, 0.5)), ranked.T[[2, 4]])
