"""A user's own law: a Python function that a run file names in place of a built-in one."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from coupler import Array, CodeReference, InputError, load_code
from coupler.parameters import BadKeyError, Parameters, assumed, parameter, with_keys
from coupler.references import code_reference

OR_OWN = 'or "file.py:function"'


class LawTable(Parameters):
    """A table whose `law` may be a function.

    The function takes, by name, any of the values in `given`. Each of its other arguments is a key
    of this table, and is added to the table if it is new.
    """

    given: ClassVar[tuple[str, ...]] = ()
    law: str = ""

    @classmethod
    def for_run(cls, table: Mapping[str, Any], shared: Mapping[str, Any]) -> type[Self]:
        """This table, with the keys of the function that it names."""
        try:
            function = _named_function(table)
        except BadKeyError:
            return cls  # The validation says why.
        kind: type[Self] = _with_arguments(cls, function) if function else cls
        return kind.with_inner_tables(table, shared)

    @model_validator(mode="before")
    @classmethod
    def _check_function(cls, table: Any) -> Any:
        function = _named_function(table) if isinstance(table, dict) else None
        for name, argument in inspect.signature(function).parameters.items() if function else ():
            key, default = cls.model_fields.get(name), argument.default
            if key and default is not argument.empty and not np.array_equal(default, key.default):
                cause = f"`{name}` is a key of this table, so the function's default would not hold"
                raise BadKeyError("law", f"{cause}. Take that away, or rename the argument.")
        return table

    @property
    def has_own_law(self) -> bool:
        """Whether `law` names a function."""
        return ":" in self.law

    @property
    def arguments(self) -> list[str]:
        """Those of that function."""
        return list(inspect.signature(load_code(self.law)).parameters)

    @property
    def own_choice(self) -> dict[str, str]:
        """For `unchosen`: the user's function, if there is one, and what it takes."""
        return {self.law: " ".join(self.arguments)} if self.has_own_law else {}


class OwnLaw:
    """Calls the function that a table names, and checks what it returns."""

    def __init__(self, table: LawTable) -> None:
        self._reference = table.law
        self._function = load_code(table.law)
        names = table.arguments
        self._taken = [name for name in names if name in table.given]
        self._keys = {name: getattr(table, name) for name in names if name not in table.given}

    def result(self, **given: Any) -> Any:
        """What the function returns."""
        try:
            return self._function(**{name: given[name] for name in self._taken}, **self._keys)
        except Exception as error:
            raise self.error(f"failed: {type(error).__name__}: {error}") from error

    def checked(
        self, result: Any, shape: tuple[int, ...], low: float = 0.0, high: float = np.inf
    ) -> Array:
        """A result as an array of this shape, with finite values from `low` to `high`."""
        values = np.empty(shape)
        try:
            values[...] = result
        except (TypeError, ValueError):
            raise self.error(f"must give numbers of shape {shape}, not {result!r:.60}") from None
        for wrong in values[~(np.isfinite(values) & (values >= low) & (values <= high))][:1]:
            raise self.error(f"gave {wrong:g}, but must give values from {low:g} to {high:g}")
        return values

    def error(self, cause: str) -> InputError:
        """An error that names the function."""
        return InputError(f"the law {self._reference} {cause}.")


def _named_function(table: Mapping[str, Any]) -> Callable[..., Any] | None:
    law = table.get("law")
    if not isinstance(law, str) or ":" not in law:
        return None
    try:
        function: Callable[..., Any] = load_code(code_reference(law))
        arguments = inspect.signature(function).parameters.values()
    except (InputError, ValueError, TypeError) as error:
        raise BadKeyError("law", str(error)) from None
    if any(each.kind not in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY) for each in arguments):
        raise BadKeyError("law", f"{law} must take each of its arguments by name.")
    return function


@cache
def _with_arguments(table: type[LawTable], function: Callable[..., Any]) -> Any:
    keys: dict[str, tuple[Any, Any]] = {"law": (CodeReference, parameter("", "", "Your own law"))}
    for name, argument in inspect.signature(function).parameters.items():
        if name not in (*table.given, *table.model_fields):
            default = ... if argument.default is argument.empty else argument.default
            meaning = f"An argument of {function.__name__}"
            declared = parameter(default, "", meaning, assumed("a value of your own law"))
            keys[name] = (float if type(default) in (int, float) else Any, declared)
    return with_keys(table, keys)
