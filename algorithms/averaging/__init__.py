"""Robust averages of aligned beats."""

from .methods import (
    WeightedAverage,
    mean_average,
    median_average,
    trimmed_mean_average,
    wacfm_average,
    weighted_average,
)

__all__ = [
    "WeightedAverage",
    "mean_average",
    "median_average",
    "trimmed_mean_average",
    "wacfm_average",
    "weighted_average",
]
