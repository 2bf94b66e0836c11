"""Which filter made the denoised signal."""

from dataclasses import dataclass
from typing import ClassVar

from ..schema import Group


@dataclass(frozen=True, kw_only=True)
class Denoise(Group):
    stage: ClassVar[str] = "denoise"

    method: str
