"""Stock assessment and advice: plain VPA, Laurec-Shepherd tuning, XSA and MSVPA.

The functions are imported on first use, so that the component and `vpa --help` load no xarray.
"""

import lazy_loader

# The names are listed in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
