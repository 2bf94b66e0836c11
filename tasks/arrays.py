"""The whole analysis of an array, in the caller's process and with no file."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from ..settings import Settings
from ..settings.loading import as_settings
from ..storage.readers import recording_from_array
from ..storage.result.draft import Draft
from ..storage.result.reading import Result
from ..storage.result.stages import STAGES
from .runner import compute_stage


def analyze_signal(
    signal: ArrayLike,
    fs_hz: float,
    unit: str | Sequence[str],
    leads: Sequence[str] | None = None,
    *,
    start: datetime | None = None,
    settings: Settings | Mapping[str, Any] | None = None,
) -> Result:
    """Analyse an ECG that is already in memory, as `holter analyze` would its file.

    It starts no Prefect server and no process, and writes nothing, so it suits a notebook. The
    result lives in memory too: about 1.4 times the signal as 16-bit integers.

    Parameters
    ----------
    signal
        (leads, samples), or (samples,) for one lead. NaN marks a gap.
    fs_hz
        The sampling rate.
    unit
        `"uV"`, `"mV"` or `"V"`, or one for each row. Rows named like `ACCX` are an accelerometer's,
        in `"g"`, `"mg"` or `"m/s2"`.
    leads
        A name for each row, such as `"II"` or `"V5"`.
    start
        The clock at the first sample. Day and night need it.
    settings
        A `Settings`, or a dict such as `{"st": {"protocol": "edb"}}`.

    Returns
    -------
    Result
        The same as `open_result` gives. It needs no `with` block.

    Examples
    --------
    >>> result = analyze_signal(ecg_mv, 360, "mV", ["II", "V5"])  # doctest: +SKIP
    >>> result.table("rhythm_events")  # doctest: +SKIP
    >>> result.plot_strip(start_s=120)  # doctest: +SKIP
    """
    chosen = as_settings(settings)
    recording = recording_from_array(
        signal, fs_hz, unit=unit, leads=leads, start=start, settings=chosen.read
    )
    draft = Draft.in_memory(recording)
    with threadpool_limits(1):  # the stages bring their own threads
        for stage in STAGES:
            compute_stage(stage, draft, chosen)
    return draft.as_result()
