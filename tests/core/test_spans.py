"""Against the same spans drawn on a grid."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from holter.core.spans import runs, touches, union, within, without

SPAN = st.tuples(st.integers(0, 40), st.integers(1, 9)).map(lambda p: (p[0], p[0] + p[1]))


def drawn(spans):
    cells = np.zeros(50, bool)
    for start, stop in spans:
        cells[start:stop] = True
    return cells


@given(st.lists(SPAN, max_size=6), SPAN)
def test_spans_join_hold_and_touch_as_their_cells_do(spans, other):
    cells = drawn(spans)
    np.testing.assert_array_equal(union(spans), runs(cells))
    np.testing.assert_array_equal(within(np.arange(50) + 0.5, spans), cells)
    np.testing.assert_array_equal(without(spans, other), runs(cells & ~drawn([other])))
    assert touches(*other, spans) == (cells & drawn([other])).any()
