from .result import Result, open_result

__all__ = ["Result", "open_result"]
