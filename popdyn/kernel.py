"""Hot loops, compiled by numba on first use and cached on disk.

A kernel may call other kernels, and laws: plain functions, which numba inlines and which also work
on arrays. numba notices a change in a kernel's own file only, so all that it calls stays in that
file, and it takes parameters as arguments rather than as constants from elsewhere.
"""

from collections.abc import Callable
from functools import cache, wraps
from types import FunctionType
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` when it is first called, so that importing its module stays cheap."""

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        return _compiled(function)(*arguments, **named)

    return cast(Function, call)


@cache
def _compiled(function: FunctionType) -> Callable[..., Any]:
    """A copy of `function` for numba, in which each function that it calls is compiled too."""
    from popdyn.compiler import compiled

    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if isinstance(called := names.get(name), FunctionType):
            names[name] = _compiled(getattr(called, "__wrapped__", called))
    return compiled(FunctionType(function.__code__, names, argdefs=function.__defaults__))


def load_compiler() -> None:
    """Do the part of numba's start-up that processes forked afterwards can share."""
    from popdyn.compiler import start

    start()
