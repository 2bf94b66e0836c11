from typing import NamedTuple

from holter.tasks.drafting import compare_episodes


class Episode(NamedTuple):
    lead: str
    start_s: float
    end_s: float
    verdict: str


def test_a_verdict_has_changed_only_where_the_same_episode_had_another():
    before = [Episode("V5", 100, 200, "positional"), Episode("II", 500, 600, "uncertain")]
    now = [
        Episode("V5", 110, 190, "uncertain"),
        Episode("II", 480, 620, "uncertain"),
        Episode("II", 100, 200, "possible_ischemia"),
    ]
    assert compare_episodes(before, now) == (2, 3, 1)
    assert compare_episodes([], now) == (0, 3, 0)
