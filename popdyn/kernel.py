"""Hot loops, compiled by numba on first use and cached on disk.

numba notices a change in a kernel's own file only. So kernels that call each other stay in one
file, and take parameters as arguments rather than as constants from elsewhere.
"""

import threading
from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
_HANDING_OVER = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile `function` when it is first called, so that importing its module stays cheap."""
    return cast(Function, _Kernel(function))


class _Kernel(partial[Any]):
    """A `partial`, since that hands a call on without running any Python."""

    function: Callable[..., Any]

    def __new__(cls, function: Callable[..., Any]) -> "_Kernel":
        def first_call(*arguments: Any, **named: Any) -> Any:
            with _HANDING_OVER:
                _hand_to_numba(function.__globals__)
            return lazy(*arguments, **named)

        lazy = super().__new__(cls, first_call)
        lazy.function = function
        update_wrapper(lazy, function)
        return lazy

    def become(self, compiled: Callable[..., Any]) -> None:
        """Hand calls to `compiled` from now on, also for those who have imported this by name."""
        self.__setstate__((compiled, (), None, vars(self)))  # type: ignore[attr-defined]


def _hand_to_numba(module: dict[str, Any]) -> None:
    """Replace all kernels of a module at once, since they may call each other."""
    from popdyn.compiler import compiled

    for name, lazy in list(module.items()):
        if isinstance(lazy, _Kernel) and lazy.function.__globals__ is module:
            module[name] = compiled(lazy.function)
            lazy.become(module[name])


def load_compiler() -> None:
    """Do the part of numba's start-up that processes forked afterwards can share."""
    from popdyn.compiler import start

    start()
