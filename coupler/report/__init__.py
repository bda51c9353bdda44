"""Reports and plots of finished runs, and the parts from which a model builds its own panels.

Each name is imported on first use, so that a table for the terminal does not wait for matplotlib.
"""

import lazy_loader

# The names are listed in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
