"""The stages of the pipeline: each reads from storage, calls algorithms and writes to storage."""

__all__: list[str] = []
