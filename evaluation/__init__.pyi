from .annotations import read_annotations
from .evaluating import Evaluation, evaluate
from .event_tables import read_event_table
from .matching import Interval, Matching, Score, gross, match_episodes, match_times
from .measures import Mistake, Rules
from .reference import Reference, ReferenceChange, ReferenceEpisode
from .scoring import RecordScores

__all__ = [
    "Evaluation",
    "Interval",
    "Matching",
    "Mistake",
    "RecordScores",
    "Reference",
    "ReferenceChange",
    "ReferenceEpisode",
    "Rules",
    "Score",
    "evaluate",
    "gross",
    "match_episodes",
    "match_times",
    "read_annotations",
    "read_event_table",
]
