from .cases import CASES, case_scene
from .hearts import real_heart
from .noise import real_noise
from .rendering import Simulation
from .scene import Arrhythmia, Fidget, Ischemia, Replay, Scene, Turn, everyday_scene
from .writing import truth, write_simulation

__all__ = [
    "CASES",
    "Arrhythmia",
    "Fidget",
    "Ischemia",
    "Replay",
    "Scene",
    "Simulation",
    "Turn",
    "case_scene",
    "everyday_scene",
    "real_heart",
    "real_noise",
    "truth",
    "write_simulation",
]
