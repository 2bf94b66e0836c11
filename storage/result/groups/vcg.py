"""The leads on which position changes are sought."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from ....core.arrays import FloatArray
from ..schema import Group


@dataclass(frozen=True, kw_only=True)
class Vcg(Group):
    stage: ClassVar[str] = "vcg"

    method: str
    """`dower`, `kors`, `frank` (measured), or `leads` (the leads at hand: no true VCG)."""
    leads: tuple[str, ...]
    matrix: Annotated[FloatArray, "1"]
    """(these leads, the recording's leads): the transform while every lead is alive."""

    @property
    def orthogonal(self) -> bool:
        return self.method != "leads"
