"""Stock assessment and advice: plain VPA, Laurec-Shepherd tuning, XSA and MSVPA.

The functions are imported on first use, so that the component and `vpa --help` load no xarray.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vpa.api import (
        AssessmentWarning,
        assess,
        forecast,
        msvpa,
        read_stock,
        reference_points,
        retrospective,
        write_stock,
    )

__all__ = [
    "AssessmentWarning",
    "assess",
    "forecast",
    "msvpa",
    "read_stock",
    "reference_points",
    "retrospective",
    "write_stock",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in __all__:
            return getattr(import_module("vpa.api"), name)
        raise AttributeError(f"module 'vpa' has no attribute '{name}'")
