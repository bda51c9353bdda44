"""The table of a stock that has no defaults of its own, and the keys that it must state."""

from functools import cache
from typing import Any, Self, cast

from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from coupler.parameters import BadKeyError, Parameters
from fishstock.migration import Distribution
from fishstock.own_laws import LawTable
from multspec.stocks import (
    BorrowedStock,
    ClassedStock,
    Fish,
    FishEater,
    OgiveStock,
    OwnedStock,
    PlanktonFeeder,
)


@cache
def stock_table(life_cycle: str, eats_fish: bool) -> type[Fish]:
    """The keys of a stock with this life cycle and this kind of food."""
    life = {"classes": ClassedStock, "borrowed": BorrowedStock}.get(life_cycle, OgiveStock)
    body: dict[str, Any] = {"__doc__": life.__doc__, "__module__": __name__}
    if life is not BorrowedStock:
        body |= {"__annotations__": {"migration": Distribution}, "migration": Distribution()}
    return type(life.__name__, (life, FishEater if eats_fish else PlanktonFeeder, _Own), body)


class _Own(Parameters):
    """Refuses a stock that leaves out a key for which no one value suits all fish."""

    @model_validator(mode="after")
    def _check_needed(self) -> Self:
        if missing := [key for key, is_used in self._unstated().items() if is_used]:
            others = f" So are: {', '.join(missing[1:])}." if missing[1:] else ""
            raise BadKeyError(missing[0], f"this key is needed.{others}")
        return self

    @model_serializer(mode="wrap")
    def _without_unstated(self, dump: SerializerFunctionWrapHandler) -> Any:
        """Such a key stays unstated in a resolved run, whose laws a sweep may change."""
        values = dump(self)
        for key in self._unstated():
            table, _, name = key.rpartition(".")
            (values.get(table, {}) if table else values).pop(name, None)
        return values

    def _unstated(self) -> dict[str, bool]:
        def is_stated(key: str) -> bool:
            table, _, name = key.rpartition(".")
            return name in (getattr(self, table) if table else self).model_fields_set

        keys = _keys_without_default(cast(Fish, self))
        return {key: is_used for key, is_used in keys.items() if not is_stated(key)}


def _keys_without_default(fish: Fish) -> dict[str, bool]:
    """Each such key, and whether the stock's laws use it."""
    keys = {"natural_mortality": True}

    def add(table: str, names: str, is_used: bool = True) -> None:
        inner = getattr(fish, table)
        is_own = isinstance(inner, LawTable) and inner.has_own_law
        for name in names.split():
            keys[f"{table}.{name}"] = name in inner.arguments if is_own else is_used

    is_seasonal = fish.growth_law == "seasonal" and not fish.growth.has_own_law
    add("grid", "oldest_age width length_groups")
    add("seasonal_growth", "largest rate", is_seasonal)
    add("growth", "length_rate length_exponent weight_rate weight_exponent", not is_seasonal)
    curve = "median_length steepness"
    if isinstance(fish, ClassedStock):
        add("female_maturity", curve)
        add("male_maturity", curve)
    elif isinstance(fish, OgiveStock):
        add("maturity", curve, fish.maturity.law == "length" or fish.loses_weight_by_spawning)
        add("migration", "spawning", fish.maturity.law == "area")
    else:
        add("maturity", curve, fish.loses_weight_by_spawning)
    if isinstance(fish, OwnedStock):
        recruits, larvae = fish.recruitment.law, fish.larval_predation
        effect = larvae.law if larvae.predator else "none"
        add("start", "file")
        add("recruitment", "maximum")
        add("recruitment", "half_saturation", recruits not in ("constant", "depensatory"))
        add("recruitment", "steepness inflection", recruits == "depensatory")
        keys["recruitment.length"] = True
        add("larval_predation", "larval_mortality", effect == "larval-mortality")
        add("larval_predation", "harmless worst floor", effect == "ramp")
    return keys
