"""Robust filters for ECG, with their linear references."""

from .adaptive import amh_filter

__all__ = ["amh_filter"]
