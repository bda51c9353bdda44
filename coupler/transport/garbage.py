"""Keep the garbage collector from slowing a command's start and end."""

import atexit
import gc


def collect_seldom() -> None:
    """Imports make many objects and no garbage, and what is alive at the exit needs no search."""
    gc.set_threshold(200_000, 50, 50)
    atexit.register(gc.freeze)
