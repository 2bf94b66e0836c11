"""The whole settings tree: a section for each stage that has settings."""

from .average import AverageSettings
from .baseline import BaselineSettings
from .beats import BeatsSettings
from .denoise import DenoiseSettings
from .hrv import HrvSettings
from .intervals import IntervalsSettings
from .position import PositionSettings
from .quality import QualitySettings
from .read import ReadSettings
from .rhythm import RhythmSettings
from .run import RunSettings
from .section import Section
from .st import StSettings
from .vcg import VcgSettings


class Settings(Section):
    """Everything that can be set. `Settings()` holds the defaults."""

    read: ReadSettings = ReadSettings()
    beats: BeatsSettings = BeatsSettings()
    baseline: BaselineSettings = BaselineSettings()
    rhythm: RhythmSettings = RhythmSettings()
    hrv: HrvSettings = HrvSettings()
    vcg: VcgSettings = VcgSettings()
    quality: QualitySettings = QualitySettings()
    position: PositionSettings = PositionSettings()
    denoise: DenoiseSettings = DenoiseSettings()
    average: AverageSettings = AverageSettings()
    intervals: IntervalsSettings = IntervalsSettings()
    st: StSettings = StSettings()
    run: RunSettings = RunSettings()
