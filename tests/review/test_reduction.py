import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from holter.review.reduction import Trace, extremes, flagged_spans, widened

series = arrays(float, st.integers(1, 400), elements=st.floats(-1e4, 1e4) | st.just(np.nan))


@given(series, st.integers(1, 40))
def test_no_value_lies_outside_the_points_kept_near_it(values, bins):
    time_s = np.arange(len(values), dtype=float)
    kept = extremes(time_s, values, 0, len(values), bins)
    assert len(kept.time_s) <= 2 * bins
    assert (np.diff(kept.time_s) > 0).all()
    np.testing.assert_array_equal(kept.values, values[kept.time_s.astype(int)])
    for each_s in time_s[np.isfinite(values)]:
        near = kept.values[abs(kept.time_s - each_s) <= len(values) / bins]
        assert np.nanmin(near) <= values[int(each_s)] <= np.nanmax(near)


def test_a_long_gap_still_breaks_the_line():
    values = np.ones(10_000)
    values[4000:5000] = np.nan
    kept = extremes(np.arange(10_000.0), values, 0, 10_000, 50)
    np.testing.assert_array_equal(
        np.isnan(kept.values), (kept.time_s >= 4000) & (kept.time_s < 5000)
    )


def test_a_value_between_gaps_becomes_a_dash():
    values = np.array([7, np.nan, 1, 2, np.nan, 400, np.nan])
    trace = widened(Trace(5 + 10 * np.arange(7.0), values), 10)
    np.testing.assert_array_equal(trace.time_s, [0, 10, 15, 25, 35, 45, 50, 60, 65])
    np.testing.assert_array_equal(trace.values, [7, 7, np.nan, 1, 2, np.nan, 400, 400, np.nan])


@given(arrays(bool, st.integers(0, 60)), st.floats(0, 50))
def test_spans_cover_all_flagged_time_and_add_only_gaps_too_short_to_see(flags, join_s):
    spans = flagged_spans(flags, 10.0, 0, 700, join_s=join_s)
    expected = np.r_[flags, np.ones(70 - len(flags), bool)]
    for window, flagged in enumerate(expected):
        covered = ((spans[:, 0] <= 10 * window) & (10 * window + 10 <= spans[:, 1])).any()
        before, after = np.flatnonzero(expected[:window]), np.flatnonzero(expected[window:])
        bridged = len(before) > 0 and 10 * (window + after[0] - before[-1] - 1) < join_s
        assert covered == (flagged or bridged)
