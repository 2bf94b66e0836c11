"""`holter simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from .console import out


def command(
    record: Annotated[Path, typer.Argument(help="The WFDB record to write, such as sim/day.")],
    minutes: Annotated[
        float | None,
        typer.Option(
            min=0.2, max=14 * 24 * 60, help="Its length.", show_default="60, or the case's own"
        ),
    ] = None,
    fs_hz: Annotated[
        int, typer.Option(min=50, max=2000, metavar="HZ", help="Its sampling rate.")
    ] = 250,
    leads: Annotated[str, typer.Option(help="Such as II,V2,V5.", show_default="all 12")] = "",
    seed: Annotated[int, typer.Option(min=0, help="Another seed, another recording.")] = 0,
    beats_from: Annotated[
        Path | None,
        typer.Option(
            metavar="RECORD", help="A resting 12-lead WFDB record to take real beats from."
        ),
    ] = None,
    noise_from: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A folder with the NSTDB noise records ma, em and bw."),
    ] = None,
    case: Annotated[
        str | None,
        typer.Option(
            help="One hard case in place of everyday events: occlusion-at-turn, "
            "spasm-between-turns, slow-depression, elevated-throughout, lasting-elevation, "
            "large-turn or postural-step."
        ),
    ] = None,
) -> None:
    """Write a recording with scripted turns, ischemia, ectopy and noise, and its truth."""
    from .. import simulation
    from ..core.vocabulary import STANDARD_LEADS

    if case is None:
        scene = simulation.everyday_scene(60 * (minutes or 60), seed)
    else:
        scene = simulation.case_scene(case, seed=seed, duration_s=minutes and 60 * minutes)
    simulated = simulation.Simulation(
        scene,
        fs_hz=fs_hz,
        heart=simulation.real_heart(beats_from) if beats_from else None,
        noise=simulation.real_noise(noise_from, fs_hz) if noise_from else None,
    )
    chosen = [lead.strip() for lead in leads.split(",")] if leads else STANDARD_LEADS
    header = simulation.write_simulation(simulated, record, leads=chosen)
    out.print(
        f"Wrote {header}, and the truth in {header.with_suffix('.truth.json')}", soft_wrap=True
    )
