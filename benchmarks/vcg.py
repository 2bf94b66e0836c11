"""The synthesised VCG against the measured Frank leads of the PTB records.

Both come from the pipeline, so the baseline is removed from each in the same way.
"""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks import data_folder
from benchmarks.reporting import head, row
from holter.settings import load_settings
from holter.storage import open_result
from holter.tasks.runner import run_stages


def vcg_of(header: Path, method: str, scratch: Path) -> np.ndarray:
    settings = load_settings(assignments=[f"vcg.method={method}"])
    path = run_stages(header, scratch / "vcg.h5", settings, ["read", "beats", "baseline", "vcg"])
    with open_result(path) as result:
        assert result.vcg.method == method
        return result.vcg_signal.read(0, result.recording.n_samples)


def correlations(header: Path, scratch: Path) -> dict[str, list[float]]:
    """For each method, the correlation with the measured X, Y and Z."""
    measured = vcg_of(header, "frank", scratch)
    return {
        method: np.corrcoef(vcg_of(header, method, scratch), measured).diagonal(3).tolist()
        for method in ("dower", "kors")
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        headers = sorted((data_folder() / "ptbdb").glob("*.hea"))
        records = [correlations(header, Path(scratch)) for header in headers]
    print(f"Correlation over {len(records)} records: median (least)")
    head("transform", "X", "Y", "Z")
    for method in records[0]:
        axes = np.transpose([record[method] for record in records])
        row(method, *(f"{np.median(axis):.2f} ({axis.min():.2f})" for axis in axes))


if __name__ == "__main__":
    main()
