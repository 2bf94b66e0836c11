from .averaging import WeightedAverage, weighted_average
from .baseline import spline_baseline
from .filters import (
    FilterStream,
    amf_filter,
    amh_filter,
    amz_filter,
    huber_filter,
    myriad_filter,
)
from .vcg import synthesise_vcg

__all__ = [
    "FilterStream",
    "WeightedAverage",
    "amf_filter",
    "amh_filter",
    "amz_filter",
    "huber_filter",
    "myriad_filter",
    "spline_baseline",
    "synthesise_vcg",
    "weighted_average",
]
