"""A simulation on disk: a WFDB record, and the truth beside it."""

import json
import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from ..core.errors import HolterError
from ..core.vocabulary import STANDARD_LEADS
from .course import TO_STANDARD, ischemic_depth, st_pattern
from .rendering import Simulation
from .scene import Arrhythmia

_BLOCK_SAMPLES = 2**17
_MARK = "Simulated by holter: not a patient."
# An episode is true where a lead reaches the first level, and lasts while it is above the second.
_EPISODE_UV, _EPISODE_EDGE_UV = 100.0, 50.0


def write_simulation(
    simulation: Simulation, path: str | PathLike[str], *, leads: Sequence[str] = STANDARD_LEADS
) -> Path:
    """Write NAME.hea, NAME.dat, the beats in NAME.atr and the rest in NAME.truth.json.

    Returns the header's path. Only an earlier simulation is overwritten.

    Parameters
    ----------
    simulation
        The signal to write.
    path
        The record's folder and NAME.
    leads
        Which of the 12 standard leads, by name.

    Examples
    --------
    >>> write_simulation(Simulation(Scene(duration_s=20)), "sim/short", leads=["II"]).name
    'short.hea'
    """
    base = Path(str(path).removesuffix(".hea"))
    header = Path(f"{base}.hea")
    if not re.fullmatch(r"[A-Za-z0-9_-]+", base.name):
        raise HolterError(f"{path}: a WFDB record's name takes letters, digits, - and _ only.")
    if not leads or not set(leads) <= set(STANDARD_LEADS):
        raise HolterError(f"leads must be among {', '.join(STANDARD_LEADS)}, got {list(leads)}.")
    try:
        ours = header.exists() and _MARK in header.read_text(errors="replace")
        if not ours and any(Path(f"{base}.{end}").exists() for end in ("hea", "dat", "atr")):
            raise HolterError(f"{header}: a record of this name exists. Choose another name.")
        base.parent.mkdir(parents=True, exist_ok=True)
        header.write_text(f"# {_MARK}\n")
        header.write_text(_write_samples(simulation, base, leads))
        _write_beats(simulation, base)
        content = {"id": base.name, **truth(simulation, leads)}
        Path(f"{base}.truth.json").write_text(json.dumps(content))
    except OSError as error:
        raise HolterError(f"{header}: can't be written ({error.strerror}).") from error
    return header


def truth(simulation: Simulation, leads: Sequence[str] = STANDARD_LEADS) -> dict[str, Any]:
    """What was scripted, named as in the JSON export. `st_episodes` are the ischemic ones.

    Parameters
    ----------
    simulation
        The signal to describe.
    leads
        The leads whose ST episodes are listed.

    Returns
    -------
    dict[str, Any]
        Times are in seconds, ST levels in µV and angles in degrees.

    Examples
    --------
    >>> truth(Simulation(Scene(duration_s=60, turns=(Turn(30),))))["position_changes"]
    [{'time_s': 30, 'rotation_deg': 14.0, 'st_step_uv': 0.0}]
    """
    scene = simulation.scene
    episodes = []
    for episode in scene.ischemia:
        time_s = np.arange(max(episode.start_s, 0), min(episode.end_s, scene.duration_s), 0.5)
        peaks_uv = episode.peak_uv * TO_STANDARD @ st_pattern(episode.lead)
        for lead in leads:
            deviation_uv = peaks_uv[STANDARD_LEADS.index(lead)] * ischemic_depth(episode, time_s)
            if (np.abs(deviation_uv) >= _EPISODE_UV).any():
                during_s = time_s[np.abs(deviation_uv) >= _EPISODE_EDGE_UV]
                peak_uv = round(max(deviation_uv, key=abs))
                episodes.append(
                    {
                        "lead": lead,
                        "start_s": during_s[0],
                        "end_s": during_s[-1],
                        "peak_uv": peak_uv,
                    }
                )
    return {
        "duration_s": scene.duration_s,
        "beats_s": simulation.course.time_s.round(4).tolist(),
        "position_changes": [
            {
                "time_s": turn.time_s,
                "rotation_deg": abs(turn.rotation_deg),
                "st_step_uv": turn.st_step_uv,
            }
            for turn in scene.turns
        ],
        "fidgets": [{"time_s": fidget.time_s} for fidget in scene.fidgets],
        "st_episodes": episodes,
        "rhythm_events": [_rhythm_event(each, simulation) for each in scene.arrhythmias],
    }


def _rhythm_event(arrhythmia: Arrhythmia, simulation: Simulation) -> dict[str, Any]:
    """A pause lasts from beat to beat, which is a little longer than scripted."""
    start_s, end_s, beat_s = arrhythmia.start_s, arrhythmia.end_s, simulation.course.time_s
    if arrhythmia.kind == "pause":
        start_s = float(beat_s[beat_s < start_s].max(initial=0))
        end_s = float(beat_s[beat_s > end_s].min(initial=simulation.scene.duration_s))
    own = (beat_s >= arrhythmia.start_s) & (beat_s <= arrhythmia.end_s)
    if arrhythmia.kind == "ventricular_run":
        own &= simulation.course.ventricular
    return {"kind": arrhythmia.kind, "start_s": start_s, "end_s": end_s, "beats": int(own.sum())}


def _write_samples(simulation: Simulation, base: Path, leads: Sequence[str]) -> str:
    """Write the signal file in blocks, which wfdb can't, and return the header's text."""
    rows = [STANDARD_LEADS.index(lead) for lead in leads]
    sums = np.zeros(len(rows), np.int64)
    with Path(f"{base}.dat").open("wb") as file:
        for start in range(0, simulation.n_samples, _BLOCK_SAMPLES):
            block = simulation.read(start, min(start + _BLOCK_SAMPLES, simulation.n_samples))
            codes = np.rint(block[rows]).clip(-32767, 32767).astype("<i2")
            sums += codes.sum(axis=1, dtype=np.int64)
            file.write(codes.T.tobytes())
    first = np.rint(simulation.read(0, 1)[rows, 0]).astype(int)
    lines = [f"{base.name} {len(rows)} {simulation.fs_hz:g} {simulation.n_samples}"]
    lines += [
        f"{base.name}.dat 16 1000(0)/mV 16 0 {value} {total % 2**16} 0 {lead}"
        for lead, value, total in zip(leads, first, sums, strict=True)
    ]
    return "\n".join([*lines, f"# {_MARK}\n"])


def _write_beats(simulation: Simulation, base: Path) -> None:
    course = simulation.course
    wfdb.wrann(
        base.name,
        "atr",
        np.rint(course.time_s * simulation.fs_hz).astype(int),
        symbol=np.where(course.ventricular, "V", "N").tolist(),
        fs=simulation.fs_hz,
        write_dir=str(base.parent),
    )
