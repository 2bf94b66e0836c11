"""What the model is told of each beat's shape. Nothing depends on the unit or on the leads.

A beat is compared with the *usual* beat, the mean of the normal ones nearby, which follows turns
and ischemia; and with the *conducted* beat of its segment, which does not follow a long run.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from ....core.arrays import BoolArray, ByteArray, Float32Array, FloatArray
from ....core.vocabulary import BeatLabel
from .shapes import Groups, weighted_means, width_s
from .timing import running_quantiles, shifted
from .waves import TINY, Waves, dot, p_wave, qrs, t_wave

USUAL_BEATS = 12
COHERENT_BEATS = 5  # fewer are like their own mean by chance
SLOW_QUANTILE = 0.85  # the beats after the longest intervals are sinus beats even among runs

Features: TypeAlias = dict[str, Float32Array]


def shape_features(waves: Waves, groups: Groups, label: ByteArray, rr_s: FloatArray) -> Features:
    uv, weight, share = waves.uv, waves.weight, waves.share
    normal = label == BeatLabel.NORMAL
    usual_uv = _usual(waves, normal)
    conducted_uv, group_uv = groups.uv[groups.conducted], groups.uv[groups.of_beat]
    width, group_width = width_s(uv, weight), width_s(group_uv, weight)
    usual_width = width_s(usual_uv, weight)
    conducted_width = np.median(group_width[groups.of_beat == groups.conducted])

    beat = _compare(qrs(uv), qrs(usual_uv), weight)
    group = _compare(qrs(group_uv), qrs(conducted_uv), weight)
    step = np.append(np.float32(0), _compare(qrs(uv[1:]), qrs(uv[:-1]), weight[1:]).mismatch)
    trusted = share > 0.15
    by_lead = beat.lead_mismatch
    low, middle = running_quantiles(beat.mismatch, 17, (0.25, 0.5))
    unrest, hiss = dot(share, waves.unrest), dot(share, waves.hiss)
    sharpness = _sharpness(uv, weight) - _sharpness(usual_uv, weight)
    features = {
        "mismatch": _log(beat.mismatch),
        "mismatch of the likest lead": _log(np.where(trusted, by_lead, 2).min(axis=1)),
        "mismatch of the oddest lead": _log(np.where(trusted, by_lead, 0).max(axis=1)),
        "correlation": _log(1 - beat.correlation),
        "size": beat.log_size,
        "mismatch before": _log(shifted(beat.mismatch, 1)),
        "mismatch after": _log(shifted(beat.mismatch, -1)),
        "low mismatch nearby": _log(low),
        "median mismatch nearby": _log(middle),
        "from the last beat": _log(step),
        "from the next beat": _log(shifted(step, -1)),
        "from its group": _log(_compare(qrs(uv), qrs(group_uv), weight).mismatch),
        "from the conducted": _log(_compare(qrs(uv), qrs(conducted_uv), weight).mismatch),
        "width": np.log(width / usual_width),
        "usual width": np.log(usual_width / conducted_width),
        "conducted width": np.full_like(width, np.log(conducted_width / 0.025)),
        "sharpness": sharpness,
        "unrest": _log(unrest),
        "unrest nearby": _log(running_quantiles(unrest, 7, (0.5,))[0]),
        "hiss": _log(hiss),
        "group size": np.log(groups.size.clip(max=50), dtype=np.float32)[groups.of_beat],
        "group share": _log(groups.size / len(uv))[groups.of_beat],
        "group mismatch": _log(groups.mean(beat.mismatch)),
        "group from the conducted": _log(group.mismatch),
        "group correlation": _log(1 - group.correlation),
        "group amplitude": group.log_size,
        "group width": np.log(group_width / conducted_width),
        "group sharpness": groups.mean(sharpness),
        "group noise": _log(groups.mean(low)),
        "group hiss": _log(groups.mean(hiss)),
        "group in a row": groups.mean(groups.of_beat == shifted(groups.of_beat, 1)),
    }
    for each in (BeatLabel.VENTRICULAR, BeatLabel.NOISY):
        features[f"labelled {each.name}"] = (label == each).astype(np.float32)
        features[f"group labelled {each.name}"] = groups.mean(label == each)
    for name, one, other in (("T", uv, usual_uv), ("group T", group_uv, conducted_uv)):
        t_waves = _compare(t_wave(one), t_wave(other), weight)
        features[f"{name} distance"] = _log(t_waves.distance)
        features[f"{name} correlation"] = t_waves.correlation
    # Repolarisation that points away from the QRS complex marks a ventricular origin.
    change_uv = uv - usual_uv
    discord = dot(weight, qrs(change_uv)[..., 8:-8].sum(axis=-1) * t_wave(change_uv).sum(axis=-1))
    features["discordance"] = np.arcsinh(4 * discord)
    return features | _p_features(waves, groups, usual_uv, group_uv, rr_s)


class _Comparison(NamedTuple):
    distance: Float32Array
    mismatch: Float32Array
    """0 where the waves are alike, 1 where they are unrelated."""
    lead_mismatch: Float32Array
    correlation: Float32Array
    log_size: Float32Array


def _compare(one_uv: Float32Array, other_uv: Float32Array, weight: Float32Array) -> _Comparison:
    """Each beat's wave with another's, or with one for all beats."""
    by_lead: tuple[np.ndarray, ...] = (
        dot(one_uv, one_uv),
        dot(one_uv, other_uv),
        dot(other_uv, other_uv),
    )
    totals: list[np.ndarray] = [dot(weight, each) for each in by_lead]
    one, shared, other = totals[0] + TINY, totals[1], totals[2] + TINY
    distance = (one + other - 2 * shared).clip(0)
    return _Comparison(
        distance,
        distance / (one + other),
        1 - 2 * by_lead[1] / (by_lead[0] + by_lead[2] + TINY),
        shared / np.sqrt(one * other),
        (np.log(one / other) / 2).clip(-2, 2),
    )


def _p_features(
    waves: Waves, groups: Groups, usual_uv: Float32Array, group_uv: Float32Array, rr_s: FloatArray
) -> Features:
    p_uv, usual_p_uv = p_wave(waves.uv), p_wave(usual_uv)
    # The lead with the best QRS complex need not be the one that shows the P wave.
    scatter = np.median(dot(p_uv - usual_p_uv, p_uv - usual_p_uv), axis=0) + np.float32(25)
    weight = np.sqrt(waves.share) / scatter
    conducted = groups.of_beat == groups.conducted
    slow = conducted & (rr_s >= np.quantile(rr_s[conducted], SLOW_QUANTILE))
    beat = _compare(p_uv, usual_p_uv, weight)
    sinus = _compare(p_uv, p_uv[slow].mean(axis=0), weight)
    group = _compare(p_wave(group_uv), p_wave(groups.uv[groups.conducted]), weight)
    coherence = groups.mean(_compare(p_uv, p_wave(group_uv), weight).correlation)
    coherence[groups.size[groups.of_beat] < COHERENT_BEATS] = 0
    distance, correlation = _log(beat.distance), beat.correlation
    step = np.append(np.float32(1), _compare(p_uv[1:], p_uv[:-1], weight[1:]).correlation)
    return {
        "P correlation": correlation,
        "P correlation nearby": running_quantiles(correlation, 17, (0.7,))[0],
        "P distance": distance - running_quantiles(distance, 17, (0.3,))[0],
        "P size": beat.log_size,
        "P like the last": step,
        "P like the next": shifted(step, -1),
        "P like the sinus P": sinus.correlation,
        "P like the sinus P nearby": running_quantiles(sinus.correlation, 5, (0.5,))[0],
        "P from the sinus P": _log(sinus.distance / (np.median(sinus.distance[slow]) + TINY)),
        "sinus P coherence": np.full_like(distance, np.median(sinus.correlation[slow])),
        "group P correlation": group.correlation,
        "group P size": group.log_size,
        "group P coherence": coherence,
    }


def _usual(waves: Waves, normal: BoolArray) -> Float32Array:
    """For each beat, the mean of the dozen normal beats that it stands among."""
    beats = np.flatnonzero(normal) if normal.any() else np.arange(normal.size)
    dozens = max(beats.size // USUAL_BEATS, 1)
    dozen = np.arange(beats.size) * dozens // beats.size
    means_uv = weighted_means(waves.uv[beats], waves.share[beats], dozen)
    nearest = np.searchsorted((beats[1:] + beats[:-1]) / 2, np.arange(normal.size))
    usual_uv: Float32Array = means_uv[dozen[nearest]]
    return usual_uv


def _sharpness(uv: Float32Array, weight: Float32Array) -> Float32Array:
    slope = np.diff(qrs(uv))
    return _log(dot(weight, dot(slope, slope)) / (dot(weight, dot(qrs(uv), qrs(uv))) + TINY))


def _log(values: np.ndarray) -> Float32Array:
    logs: Float32Array = np.log(values.clip(0, 100) + 0.003, dtype=np.float32)
    return logs
