"""A result while the stages are writing it, before anyone else can see it."""

import os
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Self

import h5py

from ...core.chunks import CHUNK_SAMPLES
from .reading import FORMAT_VERSION, SIGNAL_PATHS, Result
from .schema import Group, write_group
from .signals import StoredBeats, StoredSignal, create_dataset
from .stages import Stamp

if TYPE_CHECKING:
    from ..readers import Recording

_WINDOWS_A_CHUNK = 16


class Draft(Result):
    """Reads what the earlier stages wrote, and takes the next stage's output."""

    given: "Recording | None" = None
    """The recording, where it is in memory and not in the file that `source` names."""

    @classmethod
    def create(cls, path: Path, *, name: str, source: Path, source_fingerprint: str) -> Self:
        draft = cls(h5py.File(path, "w", locking=False), path)
        draft._begin(name, str(source), source_fingerprint)
        return draft

    @classmethod
    def in_memory(cls, recording: "Recording") -> Self:
        """A draft that never touches the disk. No folder has its path, so it has no review."""
        path = Path(f"(memory {os.urandom(4).hex()})", "signal.h5")
        draft = cls(h5py.File(path, "w", driver="core", backing_store=False), path)
        draft._begin(path.stem, "", "")
        draft.given = recording
        return draft

    def as_result(self) -> Result:
        """The same file, for reading."""
        return Result(self._file, self.path)

    def _begin(self, name: str, source: str, source_fingerprint: str) -> None:
        self.set_attributes(
            format_version=FORMAT_VERSION,
            holter_version=version("holter-flow"),
            id=name,
            source=source,
            source_fingerprint=source_fingerprint,
        )

    @classmethod
    def like(cls, path: Path, other: Result) -> Self:
        """An empty draft with the root attributes of `other`."""
        draft = cls(h5py.File(path, "w", locking=False), path)
        draft.set_attributes(**other._file.attrs)
        return draft

    @classmethod
    def open(cls, path: Path) -> Self:
        return cls(h5py.File(path, "r+", locking=False), path)

    def set_attributes(self, **attributes: str | int) -> None:
        for name, value in attributes.items():
            try:
                self._file.attrs[name] = value
            except UnicodeEncodeError:  # a file's name need not be UTF-8
                self._file.attrs[name] = os.fsencode(str(value))

    def copy_stages(self, earlier: Result, stages: Iterable[str], *, signals: bool = True) -> None:
        """Take stages over as they are. HDF5 never shrinks a file, so dropping is not copying."""
        for stage in stages:
            old = earlier._file[stage]
            new = self._file.create_group(stage)
            new.attrs.update(old.attrs)
            for name in old:
                if not signals and f"{stage}/{name}" in SIGNAL_PATHS:
                    continue
                if isinstance(link := old.get(name, getlink=True), h5py.SoftLink):
                    new[name] = link
                else:
                    old.copy(name, new)

    def discard(self, stage: str) -> None:
        if stage in self._file:
            del self._file[stage]

    def write(self, group: Group) -> None:
        write_group(self._file.require_group(group.stage), group)

    def stamp(self, stage: str, stamp: Stamp) -> None:
        """Mark a stage as finished."""
        self._file[stage].attrs.update(stamp._asdict())

    def create_signal(self, name: str, leads: tuple[str, ...]) -> StoredSignal:
        """An empty signal as long as the recording, at one of `SIGNAL_PATHS`."""
        recording = self.recording
        dataset = create_dataset(
            self._file,
            name,
            (len(leads), recording.n_samples),
            self._amplitude_units,
            maxshape=(len(leads), None),  # or HDF5 refuses a chunk longer than the recording
            chunks=(len(leads), CHUNK_SAMPLES),
            shuffle=True,
            compression="gzip",
        )
        dataset.attrs["fs_hz"] = recording.fs_hz
        return StoredSignal(dataset, recording.fs_hz, leads, recording.n_samples, recording.spans)

    def link_corrected_signal(self, name: str) -> None:
        """Let `name` stand for the corrected signal, where a stage leaves that as it is."""
        self._file[name] = h5py.SoftLink("/baseline/corrected")

    def create_averaged_beats(self, n_windows: int, n_samples: int) -> StoredBeats:
        shape = (n_windows, len(self.recording.leads), n_samples)
        # In chunks, so that the windows of a long gap take no room.
        chunks = (min(n_windows, _WINDOWS_A_CHUNK), *shape[1:])
        return StoredBeats(
            create_dataset(self._file, "average/beats", shape, self._amplitude_units, chunks=chunks)
        )

    def _signal(self, name: str, leads: tuple[str, ...]) -> StoredSignal:
        from .mapped import MappedSignal  # not at the top: starting a draft needs no numba

        signal = super()._signal(name, leads)
        return signal if self.given else MappedSignal(**vars(signal), draft=self.path)

    @property
    def _amplitude_units(self) -> str:
        return "uV" if self.recording.calibrated else "uncalibrated"
