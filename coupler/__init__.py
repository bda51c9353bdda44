"""Run any set of models in lock-step.

`launch` runs a run file. The other names are what a model needs to be a component. Each is
imported on first use, so that `coupler --help` does not wait for numpy.
"""

import os

import lazy_loader

from coupler.version import VERSION as __version__  # noqa: F401, N811

# Output folders have a lock of their own, and HDF5's fails on NFS and Cray file systems.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

# The names are listed in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
