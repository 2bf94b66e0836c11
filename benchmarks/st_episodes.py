"""ST episodes and a plain monitor's alarms, against the Long-Term and European ST databases.

python -m benchmarks.st_episodes [--keep DIR]
"""

import argparse
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from benchmarks import data_folder
from holter.algorithms.st.episodes import PROTOCOLS, Excursion, find_episodes
from holter.algorithms.trends import median
from holter.core.vocabulary import Verdict
from holter.evaluation import Interval, Reference, match_episodes, read_event_table
from holter.settings import Settings
from holter.storage import Result, open_result
from holter.storage.result.stages import STAGES
from holter.storage.reviews.monitor_alarms import MonitorAlarm
from holter.tasks import explain_alarms
from holter.tasks.runner import run_stages

DATABASES = {"ltstdb": ("ltst-a", "events.csv"), "edb": ("edb", "st_episodes.csv")}
ST_STAGES = ("st", "verdicts")
EC57_SKIP_S = 300.0

Flags = Iterator[tuple[str, Iterable[bool]]]


def settings_for(database: str) -> Settings:
    return Settings.model_validate({"st": {"protocol": DATABASES[database][0]}})


def results(
    database: str, folder: Path, again: Iterable[str] = ST_STAGES
) -> Iterator[tuple[Result, Reference]]:
    """Each record's result and annotations. Of a kept result, only some stages run `again`."""
    table, settings = DATABASES[database][1], settings_for(database)
    references = read_event_table(data_folder() / database / table)
    (folder / database).mkdir(parents=True, exist_ok=True)
    for header in sorted((data_folder() / database).glob("*.hea")):
        path = folder / database / f"{header.stem}.h5"
        run_stages(header, path, settings, again if path.exists() else STAGES)
        with open_result(path) as result:
            yield result, references.get(result.id, Reference()).on_leads(result.recording.leads)


def clipped(episodes: Iterable, start_s: float, end_s: float) -> list[Interval]:
    return [
        Interval(max(each.start_s, start_s), min(each.end_s, end_s), each.peak_s)
        for each in episodes
        if each.end_s > start_s
    ]


def crude_level_uv(result: Result) -> np.ndarray:
    """Another maker's ST level: fixed points on the raw signal, and the mean over every beat."""
    signal_uv, beats_s = result.raw(0, result.recording.n_samples)[0], result.beats.time_s
    time_s = np.arange(len(signal_uv)) / result.recording.fs_hz
    st_uv, pq_uv = (np.interp(beats_s + lag_s, time_s, signal_uv) for lag_s in (0.12, -0.07))
    window, n_windows = (beats_s // result.average.window_s).astype(int), len(result.st.time_s)
    count = np.bincount(window, minlength=n_windows)
    return np.bincount(window, st_uv - pq_uv, n_windows) / np.where(count, count, np.nan)


def plain_monitor(result: Result, level_uv: np.ndarray | None = None) -> list[Excursion]:
    """An ST level, ours unless given, less its median over the first minute, by protocol A."""
    level_uv = result.st.level_uv[0].astype(float) if level_uv is None else level_uv
    window_s = result.average.window_s
    opening_uv = median(level_uv[result.st.time_s < 60])
    return find_episodes(level_uv - opening_uv, window_s=window_s, protocol=PROTOCOLS["ltst-a"])


def overlaps(result: Result, reference: Reference) -> tuple[np.ndarray, np.ndarray]:
    """Whether each ischemic episode has a standing alarm, and each such alarm any episode."""
    end_s = result.recording.duration_s
    alarms = clipped((each for each in result.episodes if each.verdict.stands), 0, end_s)
    ischemic = clipped((each for each in reference.episodes if each.kind == "ischemic"), 0, end_s)
    return (
        match_episodes(ischemic, alarms, any_overlap=True).found,
        match_episodes(clipped(reference.episodes, 0, end_s), alarms, any_overlap=True).correct,
    )


def long_term_flags(result: Result, reference: Reference) -> Flags:
    end_s = result.recording.duration_s
    ischemic = [each for each in reference.episodes if each.kind == "ischemic"]
    standing = [each for each in result.episodes if each.verdict.stands]
    alarms, true = clipped(standing, 0, end_s), clipped(reference.episodes, 0, end_s)
    found, correct = overlaps(result, reference)
    yield "ischemic episodes that overlap a standing alarm", found
    yield "standing alarms that overlap an episode", correct
    verdicts = np.array([each.verdict for each in standing], str)
    for verdict in (each for each in Verdict if each.stands):
        yield f"  of those called {verdict}", correct[verdicts == verdict]
    strict = match_episodes(*(clipped(each, EC57_SKIP_S, end_s) for each in (ischemic, standing)))
    yield "EC57 sensitivity", strict.found
    yield "EC57 predictivity, rate-related as false", strict.correct

    at_shifts = explain_alarms(result, [MonitorAlarm(each.time_s) for each in reference.changes])
    yield "alarms at axis shifts called positional", [e.verdict == "positional" for e in at_shifts]
    onsets = [MonitorAlarm(each.start_s) for each in ischemic if each.start_s >= 0]
    at_onsets = explain_alarms(result, onsets)
    yield "alarms at ischemic onsets cleared", [not each.verdict.stands for each in at_onsets]
    for kind in ("sustained_level", "slow_change", "brief_change"):
        findings = clipped((each for each in result.st.findings if each.kind == kind), 0, end_s)
        yield f"{kind} in an episode", match_episodes(true, findings, any_overlap=True).correct

    plain, crude = plain_monitor(result), plain_monitor(result, crude_level_uv(result))
    for name, raised, with_end in (
        ("plain monitor", plain, True),
        ("plain monitor, no ends given", plain, False),
        ("cruder monitor", crude, True),
    ):
        of_false, of_true = cleared(result, reference, raised, with_end)
        yield f"{name}: false alarms cleared", of_false
        yield f"{name}: true alarms cleared", of_true
    false = ~match_episodes(true, clipped(plain, 0, end_s), any_overlap=True).correct
    shared = match_episodes(alarms, clipped(plain, 0, end_s), any_overlap=True).correct
    yield "plain monitor: false alarms that overlap one of ours", shared[false]


def cleared(
    result: Result, reference: Reference, raised: list[Excursion], with_end: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Whether `explain` clears each false alarm of a monitor, and each true one."""
    end_s = result.recording.duration_s
    spans = clipped(reference.episodes, 0, end_s), clipped(raised, 0, end_s)
    true = match_episodes(*spans, any_overlap=True).correct
    listed = [MonitorAlarm(each.start_s, each.end_s if with_end else None) for each in raised]
    flags = np.array([not each.verdict.stands for each in explain_alarms(result, listed)], bool)
    return flags[~true], flags[true]


def european_flags(result: Result, reference: Reference) -> Flags:
    end_s = result.recording.duration_s
    standing = [each for each in result.episodes if each.verdict.stands]
    inside = [each for each in reference.episodes if each.start_s >= 0]
    anywhere = match_episodes(
        clipped(inside, 0, end_s), clipped(standing, 0, end_s), any_overlap=True
    )
    yield "episodes that begin inside and stand, in any lead", anywhere.found
    for number, lead in enumerate(result.recording.leads):
        ours = clipped([each for each in standing if each.lead == lead], 0, end_s)
        theirs = clipped([each for each in inside if each.lead == number], 0, end_s)
        yield "  in the annotated lead", match_episodes(theirs, ours, any_overlap=True).found
    true, alarms = clipped(reference.episodes, 0, end_s), clipped(standing, 0, end_s)
    yield (
        "standing alarms that overlap an episode",
        match_episodes(true, alarms, any_overlap=True).correct,
    )


def patient(result: Result) -> str:
    """Long-Term ST segments that share their first five characters are one patient's."""
    return result.id[:5] if result.id[1].isdigit() and result.id[0] == "s" else result.id


def print_figures(database: str, records: Iterable[tuple[Result, Reference]]) -> None:
    flags_of = long_term_flags if database == "ltstdb" else european_flags
    counts: dict[str, dict[str, Counter]] = defaultdict(lambda: defaultdict(Counter))
    for result, reference in records:
        for measure, flags in flags_of(result, reference):
            counts[measure][patient(result)].update(map(bool, flags))
    print(f"{database:56}{'count':>11}{'gross':>7}{'95 % interval':>15}{'patient mean':>14}")
    for measure, patients in counts.items():
        pairs = np.array([(c[True], c.total()) for c in patients.values() if c.total()])
        if not len(pairs):
            print(f"  {measure:54}   0 of   0")
            continue
        # A patient's episodes are alike, so whole patients are resampled.
        resampled = np.random.default_rng(0).choice(pairs, (2000, len(pairs))).sum(axis=1)
        low, high = np.percentile(resampled[:, 0] / resampled[:, 1], (2.5, 97.5))
        hits, total = pairs.sum(axis=0)
        print(
            f"  {measure:54}{hits:4} of {total:3}{hits / total:7.1%}"
            f"{low:9.0%} to {high:4.0%}{np.mean(pairs[:, 0] / pairs[:, 1]):12.0%}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the results between runs")
    keep = parser.parse_args().keep
    with tempfile.TemporaryDirectory() as scratch:
        for database in DATABASES:
            print_figures(database, results(database, keep or Path(scratch)))


if __name__ == "__main__":
    main()
