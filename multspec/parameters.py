"""The `[multspec]` table of a run file: a sea, and a table for each of its stocks."""

import re
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from coupler import Array
from coupler.doubts import (
    Doubt,
    Surroundings,
    idle,
)
from coupler.errors import suggest
from coupler.parameters import (
    WORD,
    BadKeyError,
    NonNegative,
    Parameters,
    Word,
    assumed,
    parameter,
    restated,
    stated_table,
    with_keys,
    with_tables,
    within,
)
from fishstock.areas import BARENTS_FISH
from fishstock.handover import lacks_owner
from multspec.barents.capelin import Capelin
from multspec.barents.cod import Cod
from multspec.barents.herring import Herring
from multspec.barents.sea import BarentsSea
from multspec.own_stock import stock_table
from multspec.sea import OwnSea
from multspec.stocks import Fish, FishEater, OwnedStock, PlanktonFeeder

_FIRST_KEYS = {"predators", "most_eaten", "record_diet", "sea", *BARENTS_FISH}
_OTHER_CAUSES = ("spawning", "unreported", "other")
_WORDS_OF_RESULTS = ("prey", "fishery", "outside", *_OTHER_CAUSES)
_PARTS_OF_RESULTS = ("stock", "catch", "spawning", "immature", "survey", "january", "predator")


class FishModelParameters(Parameters):
    """By default the Barents Sea. A sea that names its areas has none of that sea's defaults."""

    stocks: list[Word] = parameter(
        list(BARENTS_FISH), "", "The fish. Each has a table of its name", min_length=1
    )
    predators: list[Word] = parameter(
        ["whale", "seal"], "", "Predators outside this model. Each NAME may give a NAME_demand"
    )
    most_eaten: float = parameter(
        0.95,
        "1",
        "The most that all predators take of one length group in a month",
        assumed("as in Gadget; the paper has no limit"),
        gt=0,
        le=0.999,
        plausible=(0.1, 1),
    )
    shortest_prey: float = parameter(
        5.0,
        "cm",
        "The outside predators neither see nor eat shorter fish",
        assumed("only herring are said to eat larvae, and the suitability tables start at 5 cm"),
        ge=0,
        plausible=(0.5, 50),
    )
    prey_lengths: dict[Word, dict[Word, tuple[NonNegative, NonNegative]]] = parameter(
        {},
        "",
        "Other ranges in cm, by outside predator and prey, such as whale.cod = [5, 40]",
        plausible=(0.5, 1000),
    )
    extra_demand: dict[Word, dict[Word, Annotated[float, Field(ge=-1, le=100)]]] = parameter(
        {}, "", "By outside predator and prey, a share added to its demand, as if there were more"
    )
    extra_demand_from: int = parameter(0, "1", "The first year of that", plausible=(1000, 20_000))
    record_diet: bool = parameter(False, "", "Whether to give diets by age of fish and prey")
    sea: BarentsSea = BarentsSea()
    capelin: Capelin = Capelin()
    herring: Herring = Herring()
    cod: Cod = Cod()

    @classmethod
    def for_run(cls, table: Mapping[str, Any], shared: Mapping[str, Any]) -> type[Self]:
        """This table, with one for each of its stocks."""
        is_own_sea = "areas" in stated_table(table, "sea")
        listed = table.get("stocks", None if is_own_sea else list(BARENTS_FISH))
        names = [name for name in listed if _is_free(name)] if isinstance(listed, list) else []
        absent = tuple(name for name in BARENTS_FISH if name not in names)
        kind: type[Self] = _in_own_sea(cls, absent) if is_own_sea else cls
        new = []
        for name in names:
            stated, usual = stated_table(table, name), cls.model_fields.get(name)
            life_cycle = stated.get("life_cycle")
            if is_own_sea or not usual or life_cycle not in (None, usual.default.life_cycle):
                new.append((name, stock_table(str(life_cycle), "feeding" in stated)))
        whole: type[Self] = with_tables(kind, tuple(new)) if new else kind
        return whole.with_inner_tables(table, {"prey": names})

    @model_validator(mode="before")
    @classmethod
    def _check_names(cls, table: Any) -> Any:
        listed = table.get("stocks") if isinstance(table, dict) else None
        for name in listed if isinstance(listed, list) else ():
            if not _is_free(name) or listed.count(name) > 1:  # type: ignore[union-attr]
                rule = "a word in small letters that is used for nothing else"
                raise BadKeyError("stocks", f"{name!r} cannot name a stock. A name is {rule}.")
            stem, _, ending = name.rpartition("_")
            if ending in _PARTS_OF_RESULTS and stem in listed:  # type: ignore[operator]
                cause = f"{name!r} cannot name a stock, since results of {stem} have that name."
                raise BadKeyError("stocks", cause)
        return table

    @model_validator(mode="before")
    @classmethod
    def _keep_a_stored_run(cls, table: Any) -> Any:
        """In a run that 0.1.0 stored, with each key of that release, mammals eat larvae."""
        is_stored = (
            isinstance(table, dict) and table.keys() >= _FIRST_KEYS and "stocks" not in table
        )
        return {"shortest_prey": 0.0, **table} if is_stored else table

    @model_validator(mode="after")
    def _check_predators(self) -> Self:
        for key, by_predator in (
            ("prey_lengths", self.prey_lengths),
            ("extra_demand", self.extra_demand),
        ):
            for predator, prey in by_predator.items():
                if predator not in self.predators:
                    hint = suggest(predator, self.predators)
                    raise BadKeyError(f"{key}.{predator}", f"is not among `predators`. {hint}")
                for name in set(prey) - set(self.stocks):
                    hint = suggest(name, self.stocks)
                    raise BadKeyError(f"{key}.{predator}", f"'{name}' is not a stock. {hint}")
        for predator, ranges in self.prey_lengths.items():
            for name in (name for name, (least, most) in ranges.items() if least > most):
                raise BadKeyError(f"prey_lengths.{predator}.{name}", "must be [shortest, longest].")
        return self

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        taken = (*self.stocks, *_OTHER_CAUSES)
        if len({*self.predators, *taken}) < len(self.predators) + len(taken):
            cause = f"must differ from each other and from: {', '.join(taken)}."
            raise BadKeyError("predators", cause)
        for name, fish in self.fish.items():
            try:
                fish.check(self.sea.layout, self.stocks)
            except BadKeyError as error:
                raise error.within(name) from None
            if fish.uses_temperature:
                self.sea.require_temperature(name)
        return self

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """What hangs on which stocks and predators the run has, and on their laws."""
        for name in (name for name, table in self if isinstance(table, Fish)):
            elsewhere = [f"{eater}.feeding.suitability.{name}" for eater in self.fish_eaters]
            elsewhere += ["cod.feeding.herring_months_in_area_1"] * (name == "herring")
            if name not in self.stocks:
                yield idle(" ".join([name, *elsewhere]), f"{name} is not among `stocks`", "stocks")
            elif lacks_owner(name, run):
                yield idle(" ".join([name, *elsewhere]), f"no component lends the run its {name}")
        for name, fish in self.fish.items():
            yield from within(name, fish, fish.doubts_for(name, run))
            yield from self._doubts_of_prey(name, fish)
        absent = [name for name in self.predators if f"{name}_demand" not in run.givers]
        for name in absent:
            yield idle(
                f"prey_lengths.{name} extra_demand.{name}", f"no component gives {name}_demand"
            )
        if absent == self.predators:
            yield idle("shortest_prey", "the run has no outside predator")
        if not self.extra_demand:
            yield idle("extra_demand_from", "`extra_demand` is empty", "extra_demand")
        elif self.extra_demand_from > (last := run.years()[-1]):
            yield Doubt("extra_demand extra_demand_from", f"the run ends before that, in {last}.")
        yield from self._doubts_of_sea(run)

    def _doubts_of_prey(self, name: str, fish: Fish) -> Iterator[Doubt]:
        """What other tables say of this stock."""
        for eater, table in self.fish_eaters.items():
            if taste := getattr(table.feeding.suitability, name, None):
                key = f"{eater}.feeding.suitability.{name}.prey_lengths"
                yield from fish.grid.doubt_lengths(key, taste.prey_lengths, beyond=2)
        for predator, ranges in self.prey_lengths.items():
            if name in ranges and not fish.grid.share_within(*ranges[name]).any():
                cause = f"no {name} has such a length: its grid ends at {fish.grid.longest:g} cm."
                yield Doubt(f"prey_lengths.{predator}.{name}", cause)
        areas = self.sea.layout.number
        if isinstance(fish, OwnedStock) and fish.larval_predation.first_area > areas:
            cause = f"the sea has {areas} areas, so no predator is counted."
            yield Doubt(f"{name}.larval_predation.first_area", cause)
        if areas == 1:
            yield idle(
                f"{name}.migration.mobility {name}.migration.distribution "
                f"{name}.migration.spawning_grounds",
                "the sea has one area",
            )

    def _doubts_of_sea(self, run: Surroundings) -> Iterator[Doubt]:
        """Temperature and plankton act only through laws that ask for them."""
        present = {name: fish for name, fish in self.fish.items() if not lacks_owner(name, run)}
        if not any(
            isinstance(fish, PlanktonFeeder) and fish.uses_plankton for fish in present.values()
        ):
            keys = "sea.plankton_peak sea.plankton_peak_month sea.plankton_duration"
            rates = " ".join(f"{name}.seasonal_growth.rate" for name in present)
            yield idle(keys, 'no plankton feeder has growth_law = "feeding"', rates)
        owners = {name: run.givers.get(f"{name}_handed_number") for name in present}
        effects = " ".join(
            f"{owner or name}.recruitment.temperature_effect" for name, owner in owners.items()
        )
        temperature = self.sea.temperature
        if not temperature.noise and set(temperature.anomaly_years()).isdisjoint(run.years()):
            cause = "no year of the run has a temperature anomaly"
            yield idle(effects, cause, "sea.temperature.anomalies sea.temperature.noise")
        if any(fish.uses_temperature for fish in present.values()):
            return
        cause = 'no stock has growth_law = "feeding" or a feeding.law that follows temperature'
        keys = " ".join(f"sea.temperature.{key}" for key in (*temperature.means, "season", "file"))
        advice = "Recruits follow `sea.temperature.anomalies`, if `{}` is set"
        advice = advice.format(effects.rpartition(" ")[2])
        yield idle(keys, f"{cause}. {advice}")
        recruits = any(fish.recruitment.temperature_effect for fish in self.owned.values())
        if not recruits and "temperature_anomaly" not in run.takers:
            yield idle("sea.temperature.anomalies sea.temperature.noise", f"{cause}. {advice}")

    def seen_by(self, predator: str) -> Array:
        """The share of each length group of each stock that an outside predator can eat."""
        ranges, usual = self.prey_lengths.get(predator, {}), (self.shortest_prey, np.inf)
        shares = [
            fish.grid.share_within(*ranges.get(name, usual)) for name, fish in self.fish.items()
        ]
        return np.concatenate(shares)

    @cached_property
    def fish(self) -> dict[str, Fish]:
        """The table of each stock, by name."""
        return {name: getattr(self, name) for name in self.stocks}

    @property
    def fish_eaters(self) -> dict[str, FishEater]:
        """Those that eat fish."""
        return {name: fish for name, fish in self.fish.items() if isinstance(fish, FishEater)}

    @property
    def owned(self) -> dict[str, OwnedStock]:
        """Those that are not borrowed."""
        return {name: fish for name, fish in self.fish.items() if isinstance(fish, OwnedStock)}

    @property
    def causes(self) -> tuple[str, ...]:
        """The causes of death besides the reported catch, with the predators first."""
        of_larvae = filter(None, (fish.larval_predation.predator for fish in self.owned.values()))
        return tuple(
            dict.fromkeys((*self.fish_eaters, *self.predators, *of_larvae, *_OTHER_CAUSES))
        )


def _is_free(name: Any) -> bool:
    """Whether a stock's name can also be that of its table, its results and a prey's table."""
    keys = (*FishModelParameters.model_fields, *dir(FishModelParameters), "law")
    taken = {*keys, *_WORDS_OF_RESULTS}
    is_word = isinstance(name, str) and re.fullmatch(WORD, name)
    return bool(is_word) and (name in BARENTS_FISH or name not in taken)


@cache
def _in_own_sea(barents: type[FishModelParameters], absent: tuple[str, ...]) -> Any:
    keys = {"stocks": (list[Word], restated(...)), "predators": (list[Word], restated([]))}
    without_defaults = with_keys(barents, {**keys, **dict.fromkeys(absent)})
    return with_tables(without_defaults, (("sea", OwnSea),))
