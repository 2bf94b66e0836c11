"""The experiments behind docs/filters.md: `python -m benchmarks.filters [PART…]`."""
