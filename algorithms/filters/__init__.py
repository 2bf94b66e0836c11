"""Robust filters for ECG, with the references that their papers compare them with.

Each takes real samples in any unit, 1-D or (leads, samples), and returns float32 of that shape.
NaN marks a gap: it stays NaN, and each stretch between gaps is filtered as a signal of its own.
"""

from .adaptive import amf_filter, amh_filter, amz_filter
from .dynamic import darn_filter, daw_filter
from .linear import mean_filter, savgol_filter
from .methods import denoise, denoise_stream
from .myriad import adaptive_k, myriad_filter
from .recursive import huber_filter, rls_filter
from .selection import hampel_filter, median_filter, meridian_filter
from .streams import FilterStream

__all__ = [
    "FilterStream",
    "adaptive_k",
    "amf_filter",
    "amh_filter",
    "amz_filter",
    "darn_filter",
    "daw_filter",
    "denoise",
    "denoise_stream",
    "hampel_filter",
    "huber_filter",
    "mean_filter",
    "median_filter",
    "meridian_filter",
    "myriad_filter",
    "rls_filter",
    "savgol_filter",
]
