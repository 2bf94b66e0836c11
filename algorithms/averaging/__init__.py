"""Robust averages of aligned beats."""

from .methods import WeightedAverage, weighted_average

__all__ = ["WeightedAverage", "weighted_average"]
