"""Hot loops, compiled by numba on first use and cached on disk.

A kernel may call other kernels, and laws: plain functions, which numba inlines and which also work
on arrays. numba notices a change in a kernel's own file only, so all that it calls stays in that
file, and it takes parameters as arguments rather than as constants from elsewhere.

A kernel that most runs call states the dimensions of its arrays, as in `Array2D`. It can then be
compiled before it is called, side by side with others.
"""

from collections.abc import Callable
from functools import cache, partial, update_wrapper
from types import FunctionType
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: dict[str, Any] = {}
"""The kernels that have been imported, by "module:name"."""


def kernel(function: Function, reorders: bool = False) -> Function:
    """Compile `function` when it is first called, so that importing its module stays cheap."""
    compiled = partial(_compiled, function, reorders)

    def first_call(*arguments: Any, **named: Any) -> Any:
        # A partial runs no Python when it is called, and can be pointed at another function.
        call.__setstate__((compiled(), (), None, vars(call)))  # type: ignore[attr-defined]
        return call(*arguments, **named)

    call = update_wrapper(partial(first_call), function)
    vars(call)["compiled"] = compiled
    KERNELS[f"{function.__module__}:{function.__name__}"] = call
    return cast(Function, call)


def reordering_kernel(function: Function) -> Function:
    """A kernel in which the compiler may reorder arithmetic, to add several terms at a time.

    It must not rely on a difference being exactly 0, and its arguments must not overlap. A loop
    that sums or multiplies may use at most one array that the kernel has made. With two, their
    addresses would choose between two forms of the loop, and so change the last bits.
    """
    return kernel(function, reorders=True)


@cache
def _compiled(
    function: FunctionType, reorders: bool, from_python: bool = True
) -> Callable[..., Any]:
    """A copy of `function` for numba, in which each function that it calls is compiled too."""
    from popdyn.compiler import compiled, inlined

    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        called = getattr(names.get(name), "__wrapped__", names.get(name))
        if isinstance(called, FunctionType):
            names[name] = _compiled(called, reorders, from_python=False)
    copy = FunctionType(function.__code__, names, argdefs=function.__defaults__)
    return (compiled if from_python else inlined)(copy, reorders)


def load_compiler() -> None:
    """Start numba and read the kernels, for processes that are forked afterwards to share."""
    from popdyn.preloading import preload

    preload()
