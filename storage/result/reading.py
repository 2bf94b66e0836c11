"""The typed reader of a recording's HDF5 result."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

import h5py
import numpy as np

from ...core.arrays import Float32Array
from ...core.errors import NewerFormatError, ResultError
from ...core.spans import runs
from .groups.average import Average
from .groups.baseline import Baseline
from .groups.beats import Beats, Span
from .groups.cautions import Caution
from .groups.denoise import Denoise
from .groups.hrv import Hrv
from .groups.intervals import Intervals
from .groups.kl import Kl
from .groups.motion import Motion
from .groups.position import Position
from .groups.quality import Quality
from .groups.read import Read
from .groups.rhythm import Rhythm
from .groups.st import St
from .groups.summary import Summary
from .groups.vcg import Vcg
from .groups.verdicts import Episode, Verdicts
from .hdf5 import read_attribute
from .schema import Group, read_group
from .signals import StoredBeats, StoredSignal
from .stages import STAGES

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from ..derived.concerns import Concern

FORMAT_VERSION = 1
SIGNAL_PATHS = ("baseline/corrected", "vcg/signal", "denoise/signal")
_EARLIER_RELEASE = "An earlier release made this result. Analyse the recording again."

_Group = TypeVar("_Group", bound=Group)


def open_result(path: str | PathLike[str]) -> "Result":
    """Open a result for reading. Use it in a `with` block, or close it.

    Parameters
    ----------
    path
        A `NAME.h5` that `analyze` wrote, of this release or an earlier one.

    Returns
    -------
    Result
        It reads each part on first use. Times are in seconds, and amplitudes in µV.

    Examples
    --------
    >>> with open_result("holter-demo/results/demo.h5") as result:
    ...     result.recording.duration_s
    3600.0
    """
    path = Path(path)
    try:
        file = _open_shared(path)
    except FileNotFoundError:
        raise ResultError(f"{path}: no such result. `holter analyze` makes one.") from None
    except (PermissionError, IsADirectoryError) as error:
        cause = "a folder, not a result" if path.is_dir() else "no permission to read it"
        raise ResultError(f"{path}: {cause}.") from error
    except OSError as error:
        if "already open for write" in str(error):
            raise ResultError(
                f"{path}: another program has it open for writing. Close it there."
            ) from error
        raise ResultError(f"{path}: damaged, or not an HDF5 result.") from error
    try:
        _check_format(file, path)
    except ResultError:
        file.close()
        raise
    return Result(file, path)


def _open_shared(path: Path) -> h5py.File:
    try:
        # A visible result is replaced, never changed, so it needs no lock.
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        if "locking" not in str(error):
            raise
    # This process has it open in plain h5py, and HDF5 wants all who share a file to lock alike.
    return h5py.File(path, "r")


def _check_format(file: h5py.File, path: Path) -> None:
    try:
        version = int(file.attrs["format_version"])
    except (KeyError, OSError, RuntimeError, TypeError, ValueError):
        raise ResultError(f"{path}: damaged, or not a holter result.") from None
    if version > FORMAT_VERSION:
        raise NewerFormatError(
            f"{path}: written in format {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade holter."
        )


class Result:
    """One recording's analysis: a property for each stage, read on first use."""

    def __init__(self, file: h5py.File, path: Path) -> None:
        self._file = file
        self.path = path

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._file.close()

    def attribute(self, name: str, default: str = "") -> str:
        """An attribute of the root, as text."""
        return str(self._file.attrs.get(name, default))

    @property
    def id(self) -> str:
        """The recording's name."""
        return self.attribute("id")

    @property
    def patient(self) -> str:
        return self.attribute("patient")

    @property
    def source(self) -> Path:
        """Where the recording was when it was analysed."""
        return Path(self.attribute("source"))

    def stage_attributes(self, name: str) -> dict[str, str]:
        """One field of the stamp, such as `fingerprint` or `settings`, of each finished stage."""
        values = self.stored_figures(f"{stage}/{name}" for stage in STAGES)
        return {
            key: str(each) for key, each in zip(STAGES, values, strict=True) if each is not None
        }

    @cached_property
    def recording(self) -> Read:
        return self._group(Read)

    @cached_property
    def beats(self) -> Beats:
        return self._group(Beats)

    @cached_property
    def baseline(self) -> Baseline:
        return self._group(Baseline)

    @cached_property
    def rhythm(self) -> Rhythm:
        if self._lacks("rhythm"):
            return Rhythm.not_analysed(len(self.beats.time_s), _EARLIER_RELEASE)
        return self._group(Rhythm)

    @cached_property
    def motion(self) -> Motion:
        return Motion(skipped=_EARLIER_RELEASE) if self._lacks("motion") else self._group(Motion)

    @cached_property
    def intervals(self) -> Intervals:
        if self._lacks("intervals"):
            return Intervals(skipped=_EARLIER_RELEASE)
        return self._group(Intervals)

    @cached_property
    def vcg(self) -> Vcg:
        return self._group(Vcg)

    @cached_property
    def quality(self) -> Quality:
        return self._group(Quality)

    @cached_property
    def kl(self) -> Kl:
        return self._group(Kl)

    @cached_property
    def position(self) -> Position:
        return self._group(Position)

    @cached_property
    def denoise(self) -> Denoise:
        return self._group(Denoise)

    @cached_property
    def average(self) -> Average:
        return self._group(Average)

    @cached_property
    def st(self) -> St:
        return self._group(St)

    @cached_property
    def episodes(self) -> tuple[Episode, ...]:
        """Every ST episode with its verdict, explained ones too, in time order."""
        return self._group(Verdicts).episodes

    @cached_property
    def hrv(self) -> Hrv:
        return self._group(Hrv)

    @cached_property
    def summary(self) -> Summary:
        return self._group(Summary)

    @property
    def stored_summary(self) -> Summary | None:
        """The summary in the file, whatever a review made of it. None while it is being made."""
        return None if self._lacks("summary") else self._group(Summary)

    def stored_figures(self, places: Iterable[str]) -> list[Any]:
        """Single figures such as `hrv/sdnn_ms`, without reading any table. None where absent."""
        pairs = [place.split("/") for place in places]
        groups = {s: self._item(s).id for s in {s for s, _ in pairs} if not self._lacks(s)}
        return [read_attribute(groups[s], name) if s in groups else None for s, name in pairs]

    def table(self, name: str) -> "pd.DataFrame":
        """One of the result's tables as a data frame.

        Parameters
        ----------
        name
            Any table of the CSV export, such as `"beats"`, `"rhythm_events"`, `"episodes"`,
            `"st_trend"`, `"hrv_windows"` or `"intervals"`. A column's name ends in its unit.
        """
        import pandas as pd  # not at the top, nor are the next: they build on this module

        from ..export.tables import TABLES

        if name not in TABLES:
            raise ValueError(f"name must be one of {', '.join(TABLES)}, got {name!r}")
        return pd.DataFrame(TABLES[name](self))

    def plot_trends(self, leads: Sequence[str] | None = None) -> "Figure":
        """Plot heart rate, ST level, QTc and posture over the recording, with the findings.

        Parameters
        ----------
        leads
            Those whose ST level is shown. By default, the three in which it moves most.
        """
        from ..export.plots import plot_trends

        return plot_trends(self, leads)

    def plot_strip(
        self, start_s: float = 0.0, duration_s: float = 10.0, leads: Sequence[str] | None = None
    ) -> "Figure":
        """Plot the ECG as recorded, on the usual grid, with each beat's class.

        Parameters
        ----------
        start_s, duration_s
            The stretch, in seconds from the recording's start.
        leads
            By default, all.
        """
        from ..export.plots import plot_strip

        return plot_strip(self, start_s, duration_s, leads)

    @cached_property
    def concerns(self) -> "tuple[Concern, ...]":
        """The rhythm, ST and QT findings that stand, one a kind, the most dangerous first."""
        from ..derived.concerns import concerns  # not at the top: it builds on this module

        return concerns(self)

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        """What could not be judged. Show it wherever the count of alarms is shown."""
        from ..derived.cautions import cautions

        return cautions(self)

    @property
    def skipped(self) -> dict[str, str]:
        """The stages that have no finding for this recording, each with its reason."""
        return {stage: why for stage, why in self.stage_attributes("skipped").items() if why}

    @cached_property
    def not_analysed(self) -> tuple[Span, ...]:
        """The time with no ST deviation in any lead. It is not known to be free of ischemia."""
        duration_s = self.recording.duration_s
        measured = np.isfinite(self.st.deviation_uv).sum(axis=0) > 0
        if not measured.any():
            return (Span(0.0, duration_s),)
        edges_s = np.minimum(runs(~measured) * self.average.window_s, duration_s)
        return tuple(Span(*pair) for pair in edges_s.tolist())

    @property
    def has_signals(self) -> bool:
        """False where `run.keep_signals` dropped the full-rate signals."""
        return SIGNAL_PATHS[0] in self._file

    @cached_property
    def corrected_signal(self) -> StoredSignal:
        """Every lead, less its baseline."""
        return self._signal("baseline/corrected", self.recording.leads)

    @cached_property
    def vcg_signal(self) -> StoredSignal:
        return self._signal("vcg/signal", self.vcg.leads)

    @cached_property
    def denoised_signal(self) -> StoredSignal:
        return self._signal("denoise/signal", self.recording.leads)

    @cached_property
    def averaged_beats(self) -> StoredBeats:
        return StoredBeats(self._item("average/beats"))

    def raw(self, start: int, stop: int) -> Float32Array:
        """Samples `start` to `stop` as recorded, to 0.5 µV: corrected plus baseline."""
        from ...algorithms.baseline import spline_baseline  # not at the top: it loads numba

        knots = self.baseline
        return self.corrected_signal.read(start, stop) + spline_baseline(
            knots.knot_s,
            knots.knot_uv,
            self.recording.fs_hz,
            start,
            stop,
            max_gap_s=knots.max_gap_s,
        )

    def _signal(self, name: str, leads: tuple[str, ...]) -> StoredSignal:
        if not self.has_signals:
            raise ResultError(
                f"{self.path}: holds no full-rate signals (run.keep_signals was off)."
            )
        recording = self.recording
        return StoredSignal(
            self._item(name), recording.fs_hz, leads, recording.n_samples, recording.spans
        )

    def _lacks(self, stage: str) -> bool:
        """The first release wrote no such group."""
        return not self._open_file.id.links.exists(stage.encode())

    @property
    def _open_file(self) -> h5py.File:
        if not self._file:
            raise ResultError(f"{self.path}: closed. Read it inside its `with` block.")
        return self._file

    def _item(self, name: str) -> h5py.HLObject:
        try:
            return self._open_file[name]
        except (KeyError, OSError, RuntimeError) as error:
            raise self._damaged(name) from error

    def _group(self, group_type: type[_Group]) -> _Group:
        try:
            return read_group(self._item(group_type.stage), group_type)
        except (KeyError, OSError, RuntimeError, TypeError, ValueError) as error:
            raise self._damaged(group_type.stage) from error

    def _damaged(self, name: str) -> ResultError:
        return ResultError(
            f"{self.path}: {name} is missing or damaged. Analyse the recording again."
        )
