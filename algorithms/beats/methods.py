"""The detectors that can be chosen. Settings import this, so it imports nothing heavy."""

from typing import Literal, TypeAlias

BeatMethod: TypeAlias = Literal[
    "holter",
    "neurokit",
    "christov2004",
    "elgendi2010",
    "engzeemod2012",
    "gamboa2008",
    "hamilton2002",
    "kalidas2017",
    "khamis2016",
    "manikandan2012",
    "martinez2004",
    "nabian2018",
    "pantompkins1985",
    "rodrigues2021",
    "zong2003",
]
