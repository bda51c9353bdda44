"""Fit a run to observations, test its forecasts, and find which keys matter.

These load scipy and SALib, so each name is imported on first use.
"""

import lazy_loader

# The names are listed in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
