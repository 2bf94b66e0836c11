"""The two pictures of docs/filters.md."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from holter.algorithms import denoise

from . import averaging
from .common import muscle_pieces, ptb_cycles_uv

FS_HZ = 400
GREY, BLUE, ORANGE, GREEN = "#b8b8b8", "#0072b2", "#d55e00", "#009e73"


def filtered_beats() -> Figure:
    cycles = ptb_cycles_uv(FS_HZ)
    chosen = {"broad QRS": cycles[0], "narrow QRS": cycles[-2]}
    methods = ("hampel", "amh", "amh_restored")
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    rows = figure.subplots(len(chosen), len(methods), sharex=True, sharey="row")
    time_ms = np.arange(cycles.shape[1]) * 1000 / FS_HZ - 280
    for row, (name, clean) in zip(rows, chosen.items(), strict=True):
        muscle = muscle_pieces(1, len(clean), FS_HZ, np.random.default_rng(1))[0]
        noisy = clean + muscle * 0.2 * clean.std() / muscle.std()
        noisy[np.searchsorted(time_ms, 130)] += 3 * clean.std()
        for axes, method in zip(row, methods, strict=True):
            axes.plot(time_ms, noisy, GREY, lw=0.8, label="muscle noise, one impulse")
            axes.plot(time_ms, clean, "k--", lw=0.8, label="clean")
            axes.plot(time_ms, denoise(noisy, FS_HZ, method=method), BLUE, lw=1.1, label="filtered")
            axes.set(xlim=(-120, 380), title=method if clean is chosen["broad QRS"] else "")
        row[0].set_ylabel(f"{name}, µV")
    figure.supxlabel("ms from the QRS", fontsize="medium")
    figure.legend(*rows[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def averaging_errors() -> Figure:
    beat, alphas = ptb_cycles_uv(averaging.FS_HZ)[0], list(averaging.TABLE_1)
    colours = {"trimmed_mean": ORANGE, "wacfm_lp": GREEN, "student": BLUE}
    errors = [
        np.median(averaging.rmse_uv(partial(averaging.uneven_noise, a), beat, tuple(colours)), 0)
        for a in alphas
    ]
    printed = dict(
        zip(averaging.PAPER_METHODS, np.transpose([*averaging.TABLE_1.values()]), strict=True)
    )
    figure = Figure(figsize=(6, 3.4), layout="constrained")
    axes = figure.subplots()
    for (method, colour), ours in zip(colours.items(), np.transpose(errors), strict=True):
        axes.plot(alphas, ours, colour, label=method)
        if method in printed:
            axes.plot(alphas, printed[method], "o", color=colour, ms=4, label=f"{method}, printed")
    axes.set(xlabel="α of the noise", ylabel="RMSE, µV", yscale="log")
    axes.set_yticks([2, 4, 10, 20, 50], ["2", "4", "10", "20", "50"])
    axes.minorticks_off()
    axes.legend(fontsize="small", ncols=2)
    return figure


def draw(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    filtered_beats().savefig(folder / "filters.png", dpi=100)
    averaging_errors().savefig(folder / "averaging.png", dpi=100)
