"""The areas of a sea: their size, temperature and plankton."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from coupler import Array, Context, DataFile, Date, InputError, data_path
from coupler.doubts import (
    Doubt,
    Surroundings,
    idle,
    years_outside,
)
from coupler.parameters import (
    BadKeyError,
    NonNegative,
    Parameters,
    Positive,
    Word,
    assumed,
    parameter,
    with_keys,
    with_tables,
)
from coupler.plausibility import table_if_readable
from coupler.tables import read_table
from fishstock.areas import Areas
from popdyn.feeding import FREEZING, plankton, sea_temperature

KT_PER_NMI2_IN_G_PER_M2 = 1852.0**2 * 1e-9
WARMEST = 35.0
# A sea that is a little below freezing is taken to be at it.
_COLDEST = FREEZING - 5

Degrees = Annotated[float, Field(ge=FREEZING, le=WARMEST)]
_AS_BARENTS = assumed("about as in the Barents Sea")


class Temperature(Parameters):
    """Eq. 1: an area's yearly mean `area_NAME`, plus the season, plus the year's anomaly."""

    main_keys = "anomalies"

    season: list[float] = parameter(
        [0.0] * 12,
        "degC",
        "Each month's departure from the mean, in all areas",
        min_length=12,
        max_length=12,
        plausible=(-10, 10),
    )
    file: DataFile = parameter("", "", "Climate by month and area, in place of means and season")
    anomalies: DataFile = parameter(
        "",
        "",
        "Warming by year, as a table `year,anomaly_degC`; 0 in other years",
        plausible={"anomaly_degc": (-5, 5)},
    )
    noise: float = parameter(
        0.0, "degC", "Standard deviation of a random anomaly", ge=0, le=5, plausible=(0, 3)
    )

    @property
    def means(self) -> dict[str, float]:
        """The yearly mean of each area, by its key."""
        return {key: mean for key, mean in self if key.startswith("area_")}

    @model_validator(mode="after")
    def _check_season(self) -> Self:
        for key, mean in self.means.items():
            for degrees in (mean + max(self.season), mean + min(self.season)):
                if not _COLDEST <= degrees <= WARMEST:
                    raise BadKeyError(
                        "season",
                        f"with the mean of {key} it gives {degrees:g} °C, but the sea is from "
                        f"{FREEZING:g} to {WARMEST:g} °C. Give each month's departure "
                        "from the mean.",
                    )
        return self

    def anomaly_years(self) -> list[int]:
        """The years in the table of anomalies, if it can be read."""
        with suppress(InputError):
            return table.years() if (table := table_if_readable(self.anomalies, "year")) else []
        return []

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """Anomalies of other years, and a climate that is replaced or cut off."""
        yield from years_outside("anomalies", self.anomaly_years(), run.years(), self.anomalies)
        climate = table_if_readable(self.file, "month", "area")
        areas = [f"area_{area}".casefold() for area in climate.texts("area")] if climate else []
        replaced = [key for key in self.means if areas.count(key) == 12]
        replaced += ["season"] * (len(replaced) == len(self.means))
        if replaced:
            yield idle(" ".join(replaced), "`file` has every month", "file")
        if abs(mean_departure := sum(self.season) / 12) > 1:
            yield Doubt(
                "season", f"is added to the means, and moves them by {mean_departure:.2g} °C."
            )
        for key, mean in self.means.items():
            if (coldest := mean + min(self.season)) < FREEZING:
                cause = (
                    f"`{key}` and `season` give {coldest:.3g} °C, which is raised to {FREEZING:g}."
                )
                yield Doubt(f"{key} season", cause)


class SeaParameters(Parameters):
    """A list has a value for each area, or one for all."""

    area_size: list[Positive] = parameter(
        ..., "nmi2", "Effective size of each area", plausible=(1, 1e7)
    )
    plankton_peak: list[NonNegative] = parameter(
        [15.0], "g/m2", "Most plankton, dry weight", _AS_BARENTS, plausible=(0.1, 500)
    )
    plankton_peak_month: list[float] = parameter(
        [7.0], "1", "When it peaks", _AS_BARENTS, plausible=(0.5, 13)
    )
    plankton_duration: list[Positive] = parameter(
        [4.0], "months", "Time above half the peak", _AS_BARENTS, plausible=(0.5, 24)
    )
    temperature: Temperature = Temperature()

    @property
    @abstractmethod
    def labels(self) -> tuple[int, ...] | tuple[str, ...]:
        """The number or the name of each area."""

    @property
    def layout(self) -> Areas:
        """The areas and their sizes."""
        sizes = self.area_size * (len(self.labels) if len(self.area_size) == 1 else 1)
        return Areas(self.labels, tuple(sizes))

    def require_temperature(self, stock: str) -> None:
        """Refuse an area that has no temperature of its own, since this stock follows it."""

    @model_validator(mode="after")
    def _check_lists(self) -> Self:
        if len(set(self.labels)) < len(self.labels):
            raise BadKeyError("areas", "has a name twice.")
        for key in ("area_size", "plankton_peak", "plankton_peak_month", "plankton_duration"):
            self.layout.check(key, getattr(self, key))
        return self


class OwnSea(SeaParameters):
    """A sea of the user's own."""

    areas: list[Word] = parameter(..., "", "The name of each area", min_length=1, max_length=200)

    @classmethod
    def for_run(cls, table: Mapping[str, Any], shared: Mapping[str, Any]) -> type[Self]:
        """This table, with a temperature for each area."""
        names = tuple(map(str, table["areas"])) if isinstance(table["areas"], list) else ()
        return with_tables(cls, (("temperature", _temperature_in(names)),))

    @property
    def labels(self) -> tuple[str, ...]:
        """The names."""
        return tuple(self.areas)

    def require_temperature(self, stock: str) -> None:
        """As `SeaParameters.require_temperature`."""
        for key in (f"area_{name}" for name in self.areas):
            if key not in self.temperature.model_fields_set and not self.temperature.file:
                cause = f"this key is needed, since the food or the growth of {stock} follows it."
                raise BadKeyError(f"sea.temperature.{key}", cause)


@cache
def _temperature_in(areas: tuple[str, ...]) -> type[Temperature]:
    mean = (Degrees, parameter(5.0, "degC", "The area's yearly mean", _AS_BARENTS))
    return with_keys(Temperature, {f"area_{name}": mean for name in areas})


class Sea:
    """The conditions that the fish meet. `plankton` is [month, area] in kt."""

    def __init__(self, parameters: SeaParameters, context: Context) -> None:
        areas = parameters.layout
        grams_per_m2 = plankton(
            np.arange(1.0, 13.0)[:, None],
            areas.in_each(parameters.plankton_peak),
            areas.in_each(parameters.plankton_peak_month),
            areas.in_each(parameters.plankton_duration),
        )
        self.plankton = grams_per_m2 * KT_PER_NMI2_IN_G_PER_M2 * areas.sizes
        self._climate = _climate(parameters.temperature, areas)
        self._anomalies = _anomalies(parameters.temperature, context)
        self._unusual = {
            year: sea_temperature(self._climate, anomaly)
            for year, anomaly in self._anomalies.items()
        }

    def anomaly(self, year: int) -> float:
        """How much warmer than usual a year is, in °C."""
        return self._anomalies.get(year, 0.0)

    def temperature(self, date: Date) -> Array:
        """°C in each area. Sea water is never colder than its freezing point."""
        temperature: Array = self._unusual.get(date.year, self._climate)[date.month - 1]
        return temperature


def _climate(settings: Temperature, areas: Areas) -> Array:
    means = [getattr(settings, f"area_{area}") for area in areas.labels]
    climate: Array = np.array(settings.season)[:, None] + means
    if settings.file:
        table = read_table(data_path(settings.file), ("month", "area", "temperature_degc"))
        table.require_unique("month", "area")
        months = np.array(table.integers("month", 1, 12), dtype=int)
        degrees = table.numbers("temperature_degc", FREEZING, WARMEST)
        climate[months - 1, areas.read(table, "area")] = degrees
    return np.maximum(climate, FREEZING)


def _anomalies(settings: Temperature, context: Context) -> dict[int, float]:
    anomalies: dict[int, float] = {}
    if settings.anomalies:
        table = read_table(data_path(settings.anomalies), ("year", "anomaly_degc"))
        degrees = table.numbers("anomaly_degc", -10, 10).tolist()
        anomalies.update(zip(table.years(), degrees, strict=True))
    if settings.noise:
        first = context.calendar.start_year
        for year in range(first, first + context.calendar.years + 1):
            drawn = context.random("temperature", year).normal(0, settings.noise)
            anomalies[year] = anomalies.get(year, 0.0) + drawn
    return anomalies
