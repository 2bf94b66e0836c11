from .annotations import read_annotations
from .event_tables import read_event_table
from .matching import Interval, Matching, Score, gross, match_episodes, match_times
from .reference import Reference, ReferenceChange, ReferenceEpisode

__all__ = [
    "Interval",
    "Matching",
    "Reference",
    "ReferenceChange",
    "ReferenceEpisode",
    "Score",
    "gross",
    "match_episodes",
    "match_times",
    "read_annotations",
    "read_event_table",
]
