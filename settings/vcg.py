"""Settings of the `vcg` stage."""

from typing import Literal

from .section import Section


class VcgSettings(Section):
    method: Literal["dower", "kors", "frank"] = "dower"
    """Inverse Dower, Kors, or the measured Frank leads. Where the leads for it are missing,
    another is used, or else the leads at hand; the result says which."""
