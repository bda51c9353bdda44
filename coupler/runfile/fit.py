"""The `[fit]` table of a run file."""

from collections.abc import Iterator
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from coupler.parameters import BadKeyError, Parameters, parameter

MAX_FITTED = 1000


class FreeParameter(Parameters):
    """One number that the fit may move. `[low, high]` is short for a table of those two."""

    low: float = parameter(..., "", "The lowest value, in the parameter's own unit.")
    high: float = parameter(..., "", "The highest value.")
    log: bool = parameter(False, "", "Search on the log scale.")
    start: float | None = parameter(None, "", "Where to start, if not from the run's value.")
    prior: float | None = parameter(None, "", "The mean of a normal prior; with `log`, its median.")
    prior_sd: float | None = parameter(
        None, "", "The prior's standard deviation; with `log`, that of the logarithm.", gt=0
    )
    also: list[str] = parameter([], "", "Other keys that take the same value.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.low >= self.high:
            raise BadKeyError("high", f"must be above low ({self.low:g}), but is {self.high:g}.")
        for key, value in (("low", self.low), ("prior", self.prior)):
            if self.log and value is not None and value <= 0:
                raise BadKeyError(key, f"must be above 0 on the log scale, but is {value:g}.")
        if (self.prior is None) != (self.prior_sd is None):
            raise BadKeyError("prior", "a prior needs both `prior` and `prior_sd`.")
        return self


class TargetColumn(Parameters):
    """How one column of the table of targets counts."""

    weight: float = parameter(1.0, "1", "Multiplies each year's relative error.", ge=0)
    mean_weight: float = parameter(
        0.0, "1", "Multiplies the relative error of the mean, counted once for each year.", ge=0
    )
    scale: Literal["linear", "root", "log"] = parameter(
        "linear", "", "The scale on which a year's error is taken."
    )
    offset: float = parameter(0.0, "", "Added to both sides before the root or log.", ge=0)


class FitSettings(Parameters):
    """The keys of `[fit]`. They have no effect on a launch."""

    parameters: dict[str, FreeParameter] = parameter(
        {}, "", "The numbers to fit, by dotted key.", max_length=MAX_FITTED
    )
    found: dict[str, float | list[Any]] = parameter(
        {}, "", "Written by `coupler fit`. The report calls a key fitted while it has this value."
    )
    columns: dict[str, TargetColumn] = parameter(
        {}, "", "Weights and scales of target columns. One not named here has weight 1."
    )
    only: list[str] = parameter(
        [], "", "Move only these of the parameters, or those under these tables. Empty is all."
    )
    without: list[str] = parameter([], "", "Components to switch off while fitting, to save time.")
    method: Literal["least-squares", "differential-evolution", "nelder-mead"] = parameter(
        "least-squares", "", "The optimiser."
    )
    starts: int = parameter(
        1, "1", "Local searches. Each later one starts near the best point so far.", ge=1, le=1000
    )
    scatter: float = parameter(
        0.1, "1", "How far a later start is thrown, as a share of each range.", gt=0, le=1
    )
    max_evaluations: int = parameter(10_000, "1", "Runs that the search may use.", ge=1, le=10**6)
    tolerance: float = parameter(
        1e-4, "1", "A search ends when the misfit falls by less than this share.", ge=1e-14, lt=1
    )
    derivative_step: float = parameter(
        1e-4, "1", "The step of finite differences, as a share of each range.", ge=1e-10, le=0.25
    )

    @field_validator("parameters", mode="before")
    @classmethod
    def _by_dotted_key(cls, tables: Any) -> Any:
        """A key may stand in quotes, or bare, which TOML reads as tables within tables."""
        if not isinstance(tables, dict):
            return tables
        flat: dict[str, Any] = {}
        for key, entry in _flatten(tables, ""):
            flat[key] = {**flat.get(key, {}), **entry}
        return flat

    @property
    def fitted_keys(self) -> list[str]:
        """Every key that the fit moves."""
        return [key for name, free in self.parameters.items() for key in (name, *free.also)]


def _flatten(tables: dict[str, Any], prefix: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, entry in tables.items():
        if isinstance(entry, list) and len(entry) == 2:
            yield prefix + name, {"low": entry[0], "high": entry[1]}
        elif not isinstance(entry, dict):
            raise BadKeyError(prefix + name, "expected [low, high], or a table with low and high.")
        elif not entry or any(_is_own_key(key, value) for key, value in entry.items()):
            yield prefix + name, entry
        else:
            yield from _flatten(entry, f"{prefix}{name}.")


def _is_own_key(key: str, value: Any) -> bool:
    """A model may have a parameter called `low` too, but its range is a list or a table."""
    return key == "also" or (
        key in FreeParameter.model_fields and not isinstance(value, dict | list)
    )
