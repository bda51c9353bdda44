"""One thread for each process. This module loads no numpy, so that it can act before numpy does."""

import os

ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)


def use_one_thread() -> None:
    """Keep the numerical libraries from starting threads, which only spin on arrays this small."""
    os.environ.update(ONE_THREAD)
