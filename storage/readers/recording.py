"""A recording's ECG leads, in µV."""

from pathlib import Path

import numpy as np
import wfdb

from ...core.arrays import Float32Array
from ...core.vocabulary import FRANK_LEADS, STANDARD_LEADS
from ...settings.read import ReadSettings

_NAMES = {n.lower(): n for n in STANDARD_LEADS} | {f"v{n.lower()}": n for n in FRANK_LEADS}


class Recording:
    def __init__(self, path: Path) -> None:
        self._name = str(path.with_suffix(""))
        header = self._header = wfdb.rdheader(self._name)
        self.format, self.calibrated, self.start, self.patient_code = "WFDB", True, None, ""
        self.notes: tuple[str, ...] = ()
        self.fs_hz, self.n_samples = float(header.fs), int(header.sig_len)
        self._picks = [i for i, u in enumerate(header.units) if u.lower() in ("mv", "uv")]
        names = [header.sig_name[i] or f"ECG{i + 1}" for i in self._picks]
        self.leads = tuple(
            _NAMES.get(n.lower(), n) if names.count(n) == 1 else f"{n}{i + 1}"
            for i, n in enumerate(names)
        )
        self._gains = np.array(
            [[1e3 if header.units[i].lower() == "mv" else 1] for i in self._picks], np.float32
        )

    def read(self, start: int, stop: int) -> Float32Array:
        if start == stop:
            return np.empty((len(self.leads), 0), np.float32)
        h = self._header
        if set(h.fmt) in ({"16"}, {"212"}) and len(set(h.file_name)) == 1:
            from .codes import spread_frames, unpack_12_bits

            file, n = Path(self._name).parent / h.file_name[0], h.n_sig
            skip, count, offset = start * n, (stop - start) * n, h.byte_offset[0] or 0
            if h.fmt[0] == "16":
                codes = np.fromfile(file, "<i2", count, offset=offset + 2 * skip)
            else:
                raw = np.fromfile(file, "u1", (count // 2 + 2) * 3, offset=offset + skip // 2 * 3)
                codes = unpack_12_bits(np.append(raw, np.zeros(2, "u1")))[skip % 2 :][:count]
            picks = np.array(self._picks)
            samples = np.empty((len(picks), stop - start), np.float32)
            spread_frames(
                codes.reshape(stop - start, n),
                picks,
                np.array(h.baseline, np.float32)[picks],
                (self._gains[:, 0] / np.array(h.adc_gain)[picks]).astype(np.float32),
                -32768 if h.fmt[0] == "16" else -2048,
                samples,
            )
            return samples
        record = wfdb.rdrecord(self._name, start, stop, self._picks, return_res=32)
        return np.ascontiguousarray(record.p_signal.T) * self._gains


def open_recording(path: Path, settings: ReadSettings | None = None) -> Recording:
    return Recording(Path(path))
