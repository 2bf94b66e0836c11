"""A recorder's accelerometer: three of a file's channels, in g."""

import re
from collections import defaultdict

import numpy as np

from ...core.arrays import Float32Array, IntArray
from .source import Source
from .text.encoding import name_key, unaccented
from .units import g_in

_AXES = ("x", "y", "z")
_SENSOR = r"(?:acc(?:el[^\W_]*?|l)?|acel[^\W_]*?|beschl[^\W_]*?|g_?sensor|xl)"
_NAMED = (
    re.compile(rf"(?:.*_)?{_SENSOR}(?:_.*_|\d?_?)(?P<axis>[xyz])(?:axis)?(?:_.*|\d)?"),
    re.compile(rf"(?:.*_)?(?P<axis>[xyz])(?:_?axis)?_?{_SENSOR}(?:_.*)?"),
    re.compile(rf"(?:.*_)?{_SENSOR}_?(?P<axis>[123])"),
)
_BARE = re.compile(r"(?:a_?|axis_)?(?P<axis>[xyz])(?:_axis)?")
_SPACING_S = 30.0
_PIECE_SAMPLES = 2**20


def axis_of(name: str, unit: str) -> tuple[str, int] | None:
    """The sensor's name and the axis from 0, for `ACCX`, `Accelerometer_Y`, or `z` in g."""
    key = name_key(unaccented(name))
    forms = (*_NAMED, _BARE) if g_in(unit) else _NAMED
    match = next(filter(None, (form.fullmatch(key) for form in forms)), None)
    if match is None:
        return None
    return key[: match.start("axis")] + key[match.end("axis") :], "xyz123".index(match["axis"]) % 3


class Accelerometer:
    """Three axes at their own rate, read a stretch at a time. Time 0 is that of the ECG."""

    leads = _AXES
    fs_hz: float
    n_samples: int
    calibrated: bool
    """Whether samples are in g. If the file states no unit, they are its own numbers."""
    signal_numbers: tuple[int, ...]
    spans: IntArray
    """(spans, 2): the first sample of each stretch that the file holds, and the one after it."""

    def __init__(self, source: Source, numbers: tuple[int, ...]) -> None:
        self._source, self.signal_numbers = source, numbers
        channel = source.channels[numbers[0]]
        sizes_g = [g_in(source.channels[number].unit) for number in numbers]
        self.calibrated = all(sizes_g)
        self._scales = np.array(sizes_g) if self.calibrated else np.ones(len(_AXES))
        spans = source.spans(numbers[0])
        start, stop = spans[np.diff(spans).argmax()].tolist()
        self._spacing = self._find_spacing(start, stop, channel.fs_hz)
        self.fs_hz = channel.fs_hz / self._spacing
        self.n_samples = channel.n_samples // self._spacing
        self.spans = spans // self._spacing

    def read(self, start: int, stop: int) -> Float32Array:
        """Samples `start` to `stop` as a new (3, samples) array, NaN in gaps."""
        if not 0 <= start <= stop <= self.n_samples:
            raise ValueError(f"need 0 <= start <= stop <= {self.n_samples}, got {start}, {stop}")
        stored_hz = sum(channel.fs_hz for channel in self._source.channels)
        piece = max(int(_PIECE_SAMPLES * self.fs_hz / stored_hz), 1)
        samples = np.empty((len(_AXES), stop - start), np.float32)
        for first in range(start, stop, piece):
            last = min(first + piece, stop)
            rows = self._stored(first * self._spacing, last * self._spacing)
            rows = rows.reshape(len(_AXES), -1, self._spacing)
            filled = np.isfinite(rows).argmax(axis=2, keepdims=True)
            samples[:, first - start : last - start] = np.take_along_axis(rows, filled, 2)[..., 0]
        return samples

    def _stored(self, start: int, stop: int) -> Float32Array:
        return self._source.read(self.signal_numbers, self._scales, start, stop)

    def _find_spacing(self, start: int, stop: int, fs_hz: float) -> int:
        """A table at the ECG's rate may fill the slower sensor's cells on every nth row only."""
        first_axis = self._stored(start, min(stop, start + int(_SPACING_S * fs_hz) + 1))[0]
        steps = np.diff(np.flatnonzero(np.isfinite(first_axis)))
        return int(np.quantile(steps, 0.9, method="lower")) if len(steps) else 1


def find_accelerometer(source: Source) -> Accelerometer | None:
    """The first sensor that has all three axes at one rate."""
    sensors: dict[tuple[str, float], dict[int, int]] = defaultdict(dict)
    for number, channel in enumerate(source.channels):
        if not channel.unusable and channel.n_samples and (axis := axis_of(*channel[:2])):
            sensors[axis[0], channel.fs_hz].setdefault(axis[1], number)
    whole = (axes for axes in sensors.values() if len(axes) == len(_AXES))
    axes = next(whole, None)
    return Accelerometer(source, (axes[0], axes[1], axes[2])) if axes else None
