"""Run any set of models in lock-step.

`launch` runs a run file. The other names are what a model needs to be a component. Each is
imported on first use, so that `coupler --help` does not wait for numpy.
"""

import lazy_loader

from coupler.version import VERSION as __version__  # noqa: F401, N811

# The names are listed in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
