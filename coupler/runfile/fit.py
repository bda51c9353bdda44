"""The `[fit]` table of a run file."""

import re
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, field_validator, model_validator

from coupler.parameters import BadKeyError, Parameters, parameter
from coupler.references import DataFile, absolute_path

MAX_FITTED = 1000
_WHOLE_NUMBERS = re.compile(r"\s*(\d{1,5})\s*(?:[-–]\s*(\d{1,5})\s*)?")


def whole_numbers(text: str) -> list[int]:
    """The years or months that a text such as "2004, 2010-2012" names, in rising order."""
    numbers: set[int] = set()
    for part in text.split(",") if text else ():
        found = _WHOLE_NUMBERS.fullmatch(part)
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise ValueError(f'"{text}" should be whole numbers or rising spans, as "1, 4-10".')
        numbers.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    return sorted(numbers)


def _as_text(value: Any) -> Any:
    if isinstance(value, list):
        raise ValueError('expected text in quotes, such as "1993-2020" or "1, 4-10", not a list.')
    return str(value) if isinstance(value, int | float) else value


def _checked_numbers(text: str) -> str:
    whole_numbers(text)
    return text


Labels: TypeAlias = Annotated[str, BeforeValidator(_as_text)]
Numbers: TypeAlias = Annotated[Labels, AfterValidator(_checked_numbers)]
Names: TypeAlias = Annotated[
    list[str], BeforeValidator(lambda names: [names] if isinstance(names, str) else names)
]
Scale: TypeAlias = Literal["linear", "root", "log"]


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
    years: Numbers = parameter(
        "", "", 'The key is a table by year: fit one number for each of these, as "1993-2020".'
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.low >= self.high:
            raise BadKeyError("high", f"must be above low ({self.low:g}), but is {self.high:g}.")
        for key, value in (("low", self.low), ("prior", self.prior)):
            if self.log and value is not None and value <= 0:
                raise BadKeyError(key, f"must be above 0 on the log scale, but is {value:g}.")
        if (self.prior is None) != (self.prior_sd is None):
            raise BadKeyError("prior", "a prior needs both `prior` and `prior_sd`.")
        if self.years and self.prior is None:
            raise BadKeyError("years", "numbers by year need a `prior` and a `prior_sd`.")
        return self


class TargetColumn(Parameters):
    """How one column of the table of targets counts."""

    weight: float = parameter(1.0, "1", "Multiplies each year's relative error.", ge=0)
    mean_weight: float = parameter(
        0.0, "1", "Multiplies the relative error of the mean, counted once for each year.", ge=0
    )
    scale: Scale = parameter("linear", "", "The scale on which a year's error is taken.")
    offset: float = parameter(0.0, "", "Added to both sides before the root or log.", ge=0)


class Observations(Parameters):
    """A table of observations, and what in the run they observe."""

    file: DataFile = parameter(
        ..., "", "A table with `year` and the values, and perhaps `month`, `cv`, `age` or `area`."
    )
    column: str = parameter("value", "", "The table's column of values.")
    where: dict[str, Labels] = parameter({}, "", "Use only rows with these labels, by column.")
    output: Names = parameter(
        ..., "", "The output or summary column that is observed. Several are added.", min_length=1
    )
    select: dict[str, Labels] = parameter(
        {}, "", "The labels to sum over, by dimension, where a row names none. By default all."
    )
    months: Numbers = parameter("", "", "The months, where a row names none. By default all.")
    per: Names = parameter([], "", "Divide by these outputs, as biomass by number for a weight.")
    per_all: Names = parameter([], "", "Dimensions that `per` sums in full, as prey for a diet.")
    factor: float = parameter(1.0, "1", "Turns the run's unit into the table's.", gt=0)
    kind: Literal["absolute", "index", "composition"] = parameter(
        "absolute", "", "An index has a catchability. A composition is shares within each year."
    )
    catchability_by: Names | None = parameter(
        None, "", "The columns whose labels each have a catchability. By default all."
    )
    break_years: list[int] = parameter([], "", "Years in which new catchabilities begin.")
    scale: Scale | None = parameter(
        None, "", "The scale of the errors. By default log, and root for a composition."
    )
    offset: float = parameter(0.0, "", "Added to both sides before the root or log.", ge=0)
    sd: float | None = parameter(
        None, "1", "The errors' standard deviation, beyond a row's `cv`. Unset: estimated.", ge=0
    )
    min_sd: float = parameter(0.1, "1", "The lowest that `sd` may be estimated at.", gt=0)
    weight: float = parameter(
        1.0, "1", "Multiplies the residuals. With 0 the table is only compared with.", ge=0
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("catchability_by", "break_years"):
            if getattr(self, key) and self.kind != "index":
                raise BadKeyError(key, 'only an index has a catchability. Set kind = "index".')
        if self.kind == "index" and (self.offset or self.scale not in (None, "log")):
            raise BadKeyError("kind", "an index is on the log scale, without an offset.")
        if not self.file:
            raise BadKeyError("file", "must name a table.")
        return self


class Difference(Parameters):
    """What is known of a variant of the run: its column less that of the run itself."""

    run: str = parameter("", "", "A bundled run or run file, whose own keys make the variant.")
    set: dict[str, Any] = parameter({}, "", "Values by key that make the variant, after `run`.")
    column: str = parameter(..., "", "The summary column.")
    years: Numbers = parameter("", "", 'The years, as "2004, 2010-2012". By default all.')
    mean: float | None = parameter(None, "", "The mean difference over those years.")
    sign: Literal["lower", "higher"] | None = parameter(
        None, "", "The variant is this in each of those years."
    )
    margin: float = parameter(0.0, "", "With `sign`: by at least this much.", ge=0)
    relative: bool = parameter(False, "", "Differences are shares of the run's own value.")
    sd: float = parameter(..., "", "The miss that counts as a residual of 1.", gt=0)
    weight: float = parameter(1.0, "1", "Multiplies the residuals. 0 leaves it out.", ge=0)

    @field_validator("run", mode="before")
    @classmethod
    def _from_its_file(cls, run: Any) -> Any:
        is_file = isinstance(run, str) and run.endswith(".toml")
        return str(absolute_path(run)) if is_file else run

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.run and not self.set:
            raise BadKeyError("run", "name the variant, by `run` or by `set`.")
        if (self.mean is None) == (self.sign is None):
            raise BadKeyError("mean", "give either `mean` or `sign`.")
        return self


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
    observations: dict[str, Observations] = parameter({}, "", "Tables of observations, by name.")
    differences: dict[str, Difference] = parameter({}, "", "Targets that span two runs, by name.")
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
    max_iterations: int = parameter(
        100, "1", "Times that a least-squares search may take all the slopes.", ge=0
    )
    tolerance: float = parameter(
        1e-4, "1", "A search ends when the misfit falls by less than this share.", ge=1e-14, lt=1
    )
    derivative_step: float = parameter(
        1e-4, "1", "The step of finite differences, as a share of each range.", ge=1e-10, le=0.25
    )
    draws: int = parameter(0, "1", "Sets of parameters to draw and store.", ge=0, le=100_000)
    draw_corrections: int = parameter(
        2, "1", "Runs that may correct each draw for the model's curvature.", ge=0, le=100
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

    def renamed(self, present_key: Callable[[str], str]) -> Self:
        """This table, in which the keys of the run have their present names."""
        free = {
            present_key(key): entry.model_copy(update={"also": list(map(present_key, entry.also))})
            for key, entry in self.parameters.items()
        }
        found = {present_key(key): value for key, value in self.found.items()}
        only = list(map(present_key, self.only))
        return self.model_copy(update={"parameters": free, "found": found, "only": only})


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
