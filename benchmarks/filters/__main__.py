"""Rerun the four papers' experiments, the choice of the defaults, and the timings."""

import argparse
from pathlib import Path

from . import adaptive, averaging, defaults, figures, huber, myriad, speed

PARTS = {
    "huber": huber,
    "myriad": myriad,
    "adaptive": adaptive,
    "averaging": averaging,
    "defaults": defaults,
    "speed": speed,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks.filters", description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; default: all")
parser.add_argument("--figures", type=Path, metavar="DIR", help="only draw the figures, in DIR")
arguments = parser.parse_args()
if unknown := set(arguments.parts) - set(PARTS):
    parser.error(f"a PART must be one of {', '.join(PARTS)}; got {', '.join(sorted(unknown))}")
if arguments.figures:
    figures.draw(arguments.figures)
else:
    for name in arguments.parts or PARTS:
        PARTS[name].main()
