"""Robust averages of aligned beats."""

__all__: list[str] = []
