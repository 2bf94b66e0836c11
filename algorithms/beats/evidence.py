"""The candidates of a segment, as seen through its templates, and their odds of being beats."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.arrays import Float32Array, FloatArray, IntArray
from .bands import Band
from .candidates import COHERENCE, LOG_MATCH, Candidates, find_candidates, seed_beats
from .envelope import Envelope, sliding
from .network import Layers, log_odds
from .templates import FRAME_CELLS, borrowed_in_noise, cut_complexes, matched_filter, usual_shapes

TELLING_LOG_ODDS = (2.0, 7.0)  # odds below the first say nothing for a template
REPEATING_MATCH, REPEATING_COHERENCE = 0.8, 0.8
REPEATING_LOG_ODDS = 3.0


class View(NamedTuple):
    """The signal through one set of templates."""

    match: Float32Array
    candidates: Candidates


class Evidence(NamedTuple):
    match: Float32Array
    candidates: Candidates
    log_odds: Float32Array


def views(band: Band, envelope: Envelope) -> Iterator[View]:
    """With templates borrowed where the frame's own looks spoilt; then, if any was, without."""
    own = usual_shapes(cut_complexes(band, envelope, seed_beats(band, envelope)), envelope)
    borrowed = borrowed_in_noise(own)
    differs = (borrowed.borrowed_coherence > own.coherence).any()
    for templates in (borrowed, own) if differs else (own,):
        match = matched_filter(band, envelope, templates)
        yield View(match, find_candidates(band, envelope, templates, match))


def weigh_evidence(band: Band, envelope: Envelope, network: Layers) -> Evidence:
    """In each frame, the view that shows the surer beats.

    A borrowed template finds beats in noise, but is blind to those that ischemia has changed.
    """
    first, *others = (
        Evidence(*view, _beat_log_odds(view.candidates.features, network))
        for view in views(band, envelope)
    )
    if not others:
        return first
    both, span = (first, others[0]), FRAME_CELLS * envelope.cell
    frames = -(-first.match.size // span)
    frame_of: list[IntArray] = [envelope.cell_of(e.candidates.at) // FRAME_CELLS for e in both]
    low, high = TELLING_LOG_ODDS
    support = [
        np.bincount(frame, each.log_odds.clip(low, high) - low, frames)
        for each, frame in zip(both, frame_of, strict=True)
    ]
    own_wins = sliding(np.add, (support[1] - support[0]).astype(np.float32), 3) > 0
    taken = np.append(~own_wins[frame_of[0]], own_wins[frame_of[1]])
    at: FloatArray = np.concatenate([each.candidates.at for each in both])
    order = np.flatnonzero(taken)[np.argsort(at[taken], kind="stable")]
    return Evidence(
        np.where(np.repeat(own_wins, span)[: first.match.size], both[1].match, first.match),
        Candidates(at[order], np.vstack([each.candidates.features for each in both])[order]),
        np.concatenate([each.log_odds for each in both])[order],
    )


def _beat_log_odds(features: Float32Array, network: Layers) -> Float32Array:
    """The largest wave, repeating faithfully, gets the benefit of the doubt.

    Ischemia makes shapes that the network has not seen, and losing them would hide the alarm.
    """
    repeating = (features[:, LOG_MATCH] > np.log(REPEATING_MATCH)) & (
        features[:, COHERENCE] > REPEATING_COHERENCE
    )
    odds: Float32Array = log_odds(features, network) + np.float32(REPEATING_LOG_ODDS) * repeating
    return odds
