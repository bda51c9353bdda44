"""Calibrate chosen parameters of a run against a table of targets.

Every run loads this package for its settings, so `fit` and `Fit` are imported on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from coupler.fitting.calibration import fit as fit
    from coupler.fitting.outcome import Fit as Fit
else:

    def __getattr__(name: str) -> Any:
        homes = {"fit": "calibration", "Fit": "outcome"}
        if name not in homes:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(import_module(f"{__name__}.{homes[name]}"), name)
