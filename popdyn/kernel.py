"""Hot loops, compiled by numba on first use and cached on disk.

numba notices a change in a kernel's own file only. So kernels that call each other stay in one
file, and take parameters as arguments rather than as constants from elsewhere.
"""

import logging
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` when it is first called, so that importing its module stays cheap."""
    return cast(Function, _Kernel(function))


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.compiled: Callable[..., Any] | None = None
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        if self.compiled is None:
            _hand_to_numba(self.function.__globals__)
            assert self.compiled is not None
        return self.compiled(*arguments)


def _hand_to_numba(module: dict[str, Any]) -> None:
    """Replace all kernels of a module at once, since they may call each other."""
    import numba

    for name, lazy in list(module.items()):
        if isinstance(lazy, _Kernel) and lazy.function.__globals__ is module:
            try:
                lazy.compiled = numba.njit(cache=True, error_model="numpy")(lazy.function)
            except RuntimeError:
                logging.getLogger(__name__).info("No writable cache: compiling %s anew.", name)
                lazy.compiled = numba.njit(error_model="numpy")(lazy.function)
            module[name] = lazy.compiled


def load_compiler() -> None:
    """Do the part of numba's start-up that processes forked afterwards can share."""
    from numba.core.registry import cpu_target

    cpu_target.target_context.refresh()
