import numpy as np
import pytest

from holter.algorithms.st.episodes import PROTOCOLS, brief_changes, find_episodes


def episodes(protocol, *stretches, window_s=1.0):
    """Of a trend given as (µV, seconds) pairs, with a quiet minute at each end."""
    sizes_uv, lengths_s = np.array([(0, 60), *stretches, (0, 60)], float).T
    trend_uv = np.repeat(sizes_uv, (lengths_s / window_s).astype(int))
    return find_episodes(trend_uv, window_s=window_s, protocol=PROTOCOLS[protocol])


@pytest.mark.parametrize("window_s", [1, 10])
@pytest.mark.parametrize(
    ("size_uv", "length_s", "protocols"),
    [
        (-130, 70, set(PROTOCOLS)),
        (130, 40, {"edb", "ltst-a", "ltst-b"}),
        (-85, 300, {"ltst-a"}),
        (-65, 300, set()),
        (150, 20, set()),
    ],
)
def test_each_protocol_has_its_depth_and_length(size_uv, length_s, protocols, window_s):
    met = {each for each in PROTOCOLS if episodes(each, (size_uv, length_s), window_s=window_s)}
    assert met == protocols


@pytest.mark.parametrize(("protocol", "span_s"), [("clinical", (90, 180)), ("edb", (60, 210))])
def test_an_episode_begins_and_ends_at_its_protocols_edge(protocol, span_s):
    (found,) = episodes(protocol, (-70, 30), (-150, 40), (-210, 1), (-150, 49), (-70, 30))
    assert (found.start_s, found.end_s) == pytest.approx(span_s, abs=1)
    assert (found.peak_s, found.peak_uv) == (130.5, -210)


@pytest.mark.parametrize(("protocol", "count"), [("clinical", 1), ("edb", 2)])
def test_episodes_close_together_are_joined(protocol, count):
    assert len(episodes(protocol, (-150, 90), (0, 45), (-150, 90))) == count


def test_elevation_and_depression_are_never_joined():
    assert [each.peak_uv for each in episodes("edb", (-150, 90), (150, 90))] == [-150, 150]


@pytest.mark.parametrize(("gap_s", "count"), [(50, 1), (120, 2)])
def test_an_episode_runs_through_a_short_gap_only(gap_s, count):
    assert len(episodes("edb", (-150, 90), (np.nan, gap_s), (-150, 90))) == count


def test_a_deviation_cut_short_by_a_gap_gets_the_benefit_of_the_doubt():
    assert episodes("clinical", (-150, 45), (np.nan, 120))
    assert not episodes("clinical", (-150, 45), (0, 120))


def test_a_large_change_too_brief_for_an_episode_is_found_once_unless_one_covers_it():
    deviation_uv = np.zeros((2, 60))
    deviation_uv[:, 10:13], deviation_uv[:, 40] = [[160], [-210]], 300
    ((row, change),) = brief_changes(deviation_uv, 150, [], window_s=10)
    assert (row, change.start_s, change.end_s, change.peak_uv) == (1, 100, 130, -210)
    assert not brief_changes(deviation_uv, 150, [(90, 200)], window_s=10)
