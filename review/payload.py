"""Views as compact JSON."""

import json
import math
from typing import Any

import numpy as np
from fastapi import Request, Response

from .reduction import Trace


def respond(view: object, status: int = 200) -> Response:
    text = json.dumps(_plain(view), separators=(",", ":"), allow_nan=False)
    return Response(text, status, media_type="application/json")


def refusal(request: Request, status: int, message: str) -> Response:
    """A message for the page's script or, where an address was opened by hand, for its reader."""
    if request.scope["path"].startswith("/api/"):
        return respond({"message": message}, status)
    return Response(message.encode(errors="replace"), status, media_type="text/plain")


def _plain(value: Any) -> Any:
    """Named tuples become objects, and NaN null."""
    if isinstance(value, str | int):
        return value
    if isinstance(value, np.generic):
        return _plain(value.item())
    if isinstance(value, Trace):
        return {"time_s": _rounded(value.time_s, 4), "values": _rounded(value.values, 2)}
    if isinstance(value, np.ndarray):
        return _rounded(value, 1) if value.dtype.kind == "f" else value.tolist()
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _rounded(array: np.ndarray, decimals: int) -> Any:
    rounded, finite = array.astype(np.float64).round(decimals), np.isfinite(array)
    if finite.all():
        return rounded.tolist()
    cells = rounded.astype(object)
    cells[~finite] = None
    return cells.tolist()
