"""The estimates as a run file."""

import math
from collections.abc import Iterable

import numpy as np

from iceland.estimation.fits import Estimate

FIGURES = 5


def run_file_text(estimates: Iterable[Estimate]) -> str:
    """A run file that extends scenario A with these values."""
    lines = [
        "# Written by `iceland estimate`, from public series up to 1995.",
        'extends = "iceland-a"',
        'description = "Iceland, scenario A with its fitted and observed values written out"',
        "",
    ]
    for key, value, error in estimates:
        numbers = ", ".join(repr(float(f"{number:.{FIGURES}g}")) for number in np.ravel(value))
        stated = f"[{numbers}]" if np.ndim(value) else numbers
        remark = "" if math.isnan(error) else f"  # standard error {error:.2g}"
        lines.append(f"{key} = {stated}{remark}")
    return "\n".join(lines) + "\n"
