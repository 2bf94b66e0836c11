"""The whole settings tree: one section a stage."""

from .average import AverageSettings
from .baseline import BaselineSettings
from .beats import BeatsSettings
from .denoise import DenoiseSettings
from .kl import KlSettings
from .position import PositionSettings
from .quality import QualitySettings
from .read import ReadSettings
from .run import RunSettings
from .section import Section
from .st import StSettings
from .vcg import VcgSettings
from .verdicts import VerdictsSettings


class Settings(Section):
    """Everything that can be set. `Settings()` holds the defaults."""

    read: ReadSettings = ReadSettings()
    beats: BeatsSettings = BeatsSettings()
    baseline: BaselineSettings = BaselineSettings()
    vcg: VcgSettings = VcgSettings()
    quality: QualitySettings = QualitySettings()
    kl: KlSettings = KlSettings()
    position: PositionSettings = PositionSettings()
    denoise: DenoiseSettings = DenoiseSettings()
    average: AverageSettings = AverageSettings()
    st: StSettings = StSettings()
    verdicts: VerdictsSettings = VerdictsSettings()
    run: RunSettings = RunSettings()
