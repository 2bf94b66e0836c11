"""An archive and its results, with runs that need neither Prefect nor a worker."""

import shutil
from dataclasses import replace
from datetime import date, time
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from edfio import Edf, EdfSignal, Patient, Recording

from holter.core.errors import HolterError
from holter.core.vocabulary import RhythmKind
from holter.flows import analyze
from holter.flows.bookkeeping import Bookkeeper
from holter.simulation import Scene, Simulation, write_simulation
from holter.storage import open_result, read_status
from holter.storage.index.entries import entry_of_result
from holter.storage.readers import open_recording
from holter.storage.result.draft import Draft
from holter.storage.result.groups.cautions import Caution
from holter.storage.result.groups.rhythm import RhythmEvent
from holter.storage.result.publishing import publish
from holter.storage.result.stages import stamps
from holter.storage.reviews.decisions import identity, sample_marks
from holter.storage.reviews.decisions_log import log_entries
from holter.storage.reviews.entries import Conclusion
from holter.storage.reviews.review import read_review
from holter.tasks import drafting
from holter.tasks.requests import Outcome
from holter.tasks.runner import run_stage
from tests.recordings import analysed

FS_HZ = 250


class Lab:
    """`read` is the one stage that runs. The others are copied from the result `model`."""

    def __init__(self, folder, model, signal_uv, monkeypatch):
        self.archive, self.out = folder / "archive", folder / "out"
        self.model, self._signal_uv = model, signal_uv
        self.archive.mkdir()
        self.before_each = self.after_publishing = lambda request: None
        for module in ("archive", "patient"):
            monkeypatch.setattr(f"holter.flows.{module}.do_work", self._do_work)

    def samples(self, heart, seconds=12):
        """Each `heart` has its own, and a longer stretch begins as a shorter one does."""
        return np.rint(self._signal_uv[:, 777 * heart :][:, : seconds * FS_HZ]).astype(np.float64)

    def edf(self, name, heart, code="X", *, start=time(8), seconds=12, gain=1, annotations=()):
        limits = {"physical_range": (-8000 * gain, 8000 * gain), "physical_dimension": "uV"}
        signal = EdfSignal(gain * self.samples(heart, seconds)[0], FS_HZ, label="ECG II", **limits)
        path = self.archive / name
        path.parent.mkdir(parents=True, exist_ok=True)
        Edf(
            [signal],
            patient=Patient(code=code, name="Haagse_Harry"),
            recording=Recording(startdate=date(2024, 3, 1) if start else None),
            starttime=start,
            annotations=annotations,
        ).write(path)
        return path

    def run(self, *paths, **options):
        return analyze(paths or self.archive, self.out, **options)

    def entries(self):
        return {self._name(each.result): each for each in read_status(self.out).recordings}

    def conclude(self, name, text):
        with open_result(self.out / f"{name}.h5") as result:
            made_on = {"recording": identity(result), "samples": sample_marks(result)}
            log_entries(result.path, Conclusion(reviewer="desk 1", text=text, **made_on))

    def conclusions(self):
        """Each result's patient and what its reviewer wrote."""
        found = []
        for path in self.out.rglob("*.h5"):
            with open_result(path) as result:
                found.append((result.patient, read_review(result).conclusion))
        return sorted(found)

    def lose_catalogue(self):
        shutil.rmtree(self.out / ".holter")

    def _name(self, result):
        return result.relative_to(self.out).with_suffix("").as_posix()

    def _do_work(self, work, report, execution, progress):
        books = Bookkeeper(report, work, progress)
        for request, _ in work:
            self.before_each(request)
            try:
                answer = self._analyse(request)
            except HolterError as error:
                answer = error
            self.after_publishing(request)
            books.record(request, answer)

    def _analyse(self, request):
        path = request.folder.new_draft(request.result)
        plan = drafting.begin(request, path)
        if "read" in plan.stages:
            run_stage("read", path, plan.settings)
        if plan.rewrite:
            with Draft.open(path) as draft, open_result(self.model) as model:
                wanted = stamps(draft.attribute("source_fingerprint"), plan.settings)
                for stage in set(plan.stages) - {"read"}:
                    draft.copy_stages(model, [stage])
                    draft.stamp(stage, wanted[stage])
            drafting.finish(request, plan, path)
            publish(path, request.result)
        entry = replace(entry_of_result(request.result), source_signature=plan.source_signature)
        return Outcome(entry, plan.stages)


@pytest.fixture(scope="session")
def models(tmp_path_factory):
    """A minute's signal; a result with nothing to say; and one with a long pause and a caution."""
    folder = tmp_path_factory.mktemp("models")
    header = write_simulation(Simulation(Scene(duration_s=60)), folder / "model")
    quiet = analysed(header)
    with h5py.File(quiet, "r+") as file:  # Tests spend their time on tables that they never see.
        for stage in set(file) - {"read", "verdicts"}:
            tables = [name for name, item in file[stage].items() if isinstance(item, h5py.Group)]
            for name in set(tables) - {"unusable", "episodes", "changes", "templates"}:
                del file[stage][name]
    alarming = shutil.copy(quiet, folder / "alarming.h5")
    with Draft.open(alarming) as draft:
        pause = RhythmEvent(kind=RhythmKind.PAUSE, start_s=2.0, end_s=10.6, urgent=True)
        paced = Caution(kind="paced", text="The heart is paced.")
        rhythm = replace(draft.rhythm, events=(pause,), cautions=(paced,))
        draft.discard("rhythm")
        draft.write(rhythm)
    signal_uv = open_recording(header).read(0, 60 * FS_HZ)[1:3]
    return SimpleNamespace(quiet=quiet, alarming=alarming, signal_uv=signal_uv)


@pytest.fixture
def lab(tmp_path, models, monkeypatch):
    monkeypatch.delenv("HOLTER_NOTIFY", raising=False)
    return Lab(tmp_path, models.quiet, models.signal_uv, monkeypatch)
