from .hearts import real_heart
from .noise import real_noise
from .rendering import Simulation
from .scene import Fidget, Ischemia, Scene, Turn, everyday_scene
from .writing import truth, write_simulation

__all__ = [
    "Fidget",
    "Ischemia",
    "Scene",
    "Simulation",
    "Turn",
    "everyday_scene",
    "real_heart",
    "real_noise",
    "truth",
    "write_simulation",
]
