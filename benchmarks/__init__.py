"""Accuracy and speed measurements. Run each as `python -m benchmarks.NAME`."""

import os
from pathlib import Path


def data_folder() -> Path:
    """The folder of public recordings."""
    folder = Path(os.environ.get("HOLTER_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        raise SystemExit(f"{folder}: no such folder. Set HOLTER_DATA to the public recordings.")
    return folder
