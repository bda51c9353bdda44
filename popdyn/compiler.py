"""How kernels are handed to numba. Importing this imports numba.

Before numba reads a kernel from its cache, it loads all that it needs to compile, and scipy too.
That takes several times as long as a whole run, and cached code has no use for it. Leaving it out
rests on numba's internals, so only the version that the tests cover takes that way.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler import Compiler
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

TESTED_NUMBA = "0.68."
_IS_TESTED = numba.__version__.startswith(TESTED_NUMBA)
# Each wrapper that is left out saves time in compiling.
_njit = partial(numba.njit, error_model="numpy", no_cfunc_wrapper=True)


class _WithoutOverlaps(Compiler):  # type: ignore[misc]
    """Takes it that arguments do not overlap. Else their addresses would choose between loops."""

    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


_REORDERING = {"fastmath": {"reassoc", "contract", "nsz"}, "pipeline_class": _WithoutOverlaps}


def start() -> None:
    """Get ready to read kernels from the cache."""
    if _IS_TESTED:
        rtsys.initialize(cpu_target.target_context)
        import_module("numba.np.arrayobj")  # Reading any kernel that makes an array imports it.
    else:
        load_all()


def inlined(function: Callable[..., Any], reorders: bool) -> Callable[..., Any]:
    """The numba form of a `function` that only kernels call. It is cached as a part of them."""
    options = _REORDERING if reorders else {}
    return _njit(function, no_cpython_wrapper=True, **options)  # type: ignore[no-any-return]


def compiled(function: Callable[..., Any], reorders: bool = False) -> Callable[..., Any]:
    """The numba form of `function`. It is compiled, or read from the cache, when first called."""
    dispatcher: Any = _njit(function, **(_REORDERING if reorders else {}))
    try:
        dispatcher._cache = _Cache(function)
    except RuntimeError:
        logging.getLogger(__name__).info("No writable cache: compiling %s anew.", function.__name__)
    return dispatcher  # type: ignore[no-any-return]


def read_from_cache(dispatcher: Any, signature: tuple[Any, ...]) -> bool:
    """Read a kernel for these types of arguments. Return False if the cache could but lacks it."""
    if _IS_TESTED and isinstance(dispatcher._cache, _Cache) and not dispatcher.signatures:
        if (loaded := dispatcher._cache.read(signature, dispatcher.targetctx)) is None:
            return False
        dispatcher.add_overload(loaded)
    return True


def load_all() -> None:
    """Get ready to compile."""
    cpu_target.target_context.refresh()


class _Cache(FunctionCache):  # type: ignore[misc]
    """A cache file that cannot be read or written is only a miss."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (loaded := self.read(sig, target_context)) is None:
            load_all()
        return loaded

    def read(self, sig: Any, target_context: Any) -> Any:
        start()
        load = self._load_overload if _IS_TESTED else super().load_overload
        try:
            return load(sig, target_context)
        except Exception:  # Unpickling a damaged file may raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:
            logging.getLogger(__name__).info("The compiled kernel is not cached: %r", error)
