"""The keys of a settings file, which are also the keywords of the Python functions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BeforeValidator, Field

from coupler import InputError
from coupler.parameters import Parameters, parameter
from coupler.runfile.layers import Layers, nest, read_layers
from coupler.validation import validate
from vpa.methods.settings import (
    MAX_AGE,
    Method,
    MethodSettings,
    Mortality,
    Pair,
    PlusGroup,
    Span,
    one_or_many,
)

_GivenF: TypeAlias = Annotated[
    list[Annotated[float, Field(ge=0, le=20)]], BeforeValidator(one_or_many)
]


def _as_names(value: Any) -> Any:
    """A fleet goes by its name or by its number."""
    return [str(each) for each in (value if isinstance(value, list | tuple) else [value])]


class FleetSettings(Parameters):
    """What to use of one fleet."""

    ages: Span | None = parameter(None, "years", "The first and last age to use.")
    years: Span | None = parameter(None, "", "The first and last year to use.")
    leave_out: list[Pair] = parameter([], "", "Cells not to use, each as [year, age].")


class Settings(MethodSettings):
    """The method's choices, and the choice of data. Every key is optional."""

    method: Method = parameter("xsa", "", "How to estimate.")
    index_file: str = parameter("", "", "The index file, when a folder is given.")
    fleet_file: str = parameter("", "", "The fleet file, in place of the one that is listed.")
    number_unit: Literal["individuals", "thousands", "millions"] = parameter(
        "thousands", "", "The unit of the catch numbers. It only labels the results."
    )
    first_year: int | None = parameter(None, "", "Unset: that of the catch numbers.")
    last_year: int | None = parameter(None, "", "Unset: that of the catch numbers.")
    first_age: int | None = parameter(None, "years", "Unset: that of the catch numbers.")
    last_age: int | None = parameter(None, "years", "Older ages are dropped, unless a plus group.")
    plus_group: PlusGroup | None = parameter(
        None, "years", "Older ages are summed into this. Unset: the last age.", ge=0, le=MAX_AGE
    )
    has_plus_group: bool = parameter(True, "", "False if the data's last age is a true age.")
    natural_mortality: Mortality | None = parameter(
        None, "1/year", "In place of the data's M: one value, or one for each age."
    )
    last_year_f: _GivenF = parameter(
        [], "1/year", "For plain VPA and untuned ages: one value, or one for each age."
    )
    oldest_age_f: _GivenF = parameter(
        [], "1/year", "One value, or one for each year. 0 asks for the mean of the ages below."
    )
    fleets: Annotated[list[str], BeforeValidator(_as_names)] | None = parameter(
        None, "", "The fleets to use, by name or by number from 1. Unset: all."
    )
    fleet: dict[str, FleetSettings] = parameter({}, "", "A table for a fleet, by name or number.")
    mean_f_ages: Span | None = parameter(
        None, "years", "The ages of mean F. Unset: the middle half of the true ages."
    )


@dataclass(frozen=True)
class Choices:
    """Checked settings that remember where each was stated, for the messages."""

    settings: Settings
    layers: Layers

    def error(self, key: str | Sequence[str], cause: str) -> InputError:
        """An error that names the settings file and the key."""
        return self.layers.error([key] if isinstance(key, str) else key, cause)


def choose(file: Path | None, keywords: Mapping[str, Any], origin: str = "settings") -> Choices:
    """The settings of a file, if any, with `keywords` on top."""
    layers = read_layers(file) if file else Layers(top=origin)
    layers.values.pop("description", None)
    for key, value in keywords.items():
        layers.add(nest(key, value), origin, Path())
    return Choices(validate(Settings, layers.values, layers.error), layers)
