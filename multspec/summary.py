"""The yearly columns of a food web. In the Barents Sea they begin with the paper's Table 3."""

import numpy as np

from coupler import Array, Column, Results, total
from fishstock.areas import BARENTS_AREAS, BARENTS_FISH

__all__ = ["columns"]

_SEPTEMBER = 9
# Table 3 has these, whether or not they are in the run, and has its fish in this order.
_TABLE_3_FISH, _TABLE_3_MAMMALS = ("capelin", "cod", "herring"), ("whale", "seal")


def columns(results: Results) -> dict[str, Column]:
    """Stocks stand at 30 September, and flows cover the run year. What is not in the run is 0."""
    fish = [str(name) for name in _labels(results, "prey")]
    predators = [name for name in map(str, _labels(results, "cause")) if _eats(results, name)]
    areas = tuple(_labels(results, "area"))
    is_barents = areas in ((), BARENTS_AREAS.labels) and set(fish or BARENTS_FISH) >= {
        *BARENTS_FISH
    }
    made = _table_3(results) if is_barents else {}
    for name in fish:
        if not (is_barents and name in BARENTS_FISH):
            made[f"{name}_kt"] = _stock(results, f"{name}_stock_biomass", "kt", name)
    mammals = [name for name in predators if name not in fish]
    rest = (
        _numbers(results, mammals)
        | _diets(results, predators, mammals, fish)
        | _catches(results, fish, mammals)
        | _young(results, fish, fish)
    )
    return made | {name: column for name, column in rest.items() if name not in made}


def _table_3(results: Results) -> dict[str, Column]:
    in_areas = np.zeros(results.calendar.years)
    if "herring_biomass" in results:
        by_area = results.in_month("herring_biomass", _SEPTEMBER)
        in_areas = total(by_area[:, : BARENTS_AREAS.number])
    fish, mammals = [*_TABLE_3_FISH], [*_TABLE_3_MAMMALS]
    return {
        "capelin_immature_kt": _stock(
            results, "capelin_immature_biomass", "kt", "immature capelin"
        ),
        **_young(results, ["capelin"], []),
        "cod_kt": _stock(results, "cod_stock_biomass", "kt", "cod"),
        "herring_barents_kt": Column(in_areas, "kt", "Herring in areas 1-7"),
        "herring_total_kt": _stock(results, "herring_stock_biomass", "kt", "all herring"),
        "whales": _stock(results, "whale_number", "animals", "minke whales"),
        "seals": _stock(results, "seal_number", "animals", "harp seals"),
        **_diets(results, ["cod", *mammals], mammals, fish),
        **_catches(results, fish, mammals),
        **_young(results, ["cod", "herring"], fish),
    }


def _numbers(results: Results, mammals: list[str]) -> dict[str, Column]:
    return {
        f"{name}s": _stock(results, f"{name}_number", "animals", f"{name}s") for name in mammals
    }


def _diets(
    results: Results, predators: list[str], mammals: list[str], fish: list[str]
) -> dict[str, Column]:
    made = {}
    for predator in predators:
        eats = f"{predator}s_eat" if predator in mammals else f"{predator}_eats"
        for prey in fish:
            eaten = np.zeros(results.calendar.years)
            if _eats(results, predator):
                yearly = results.yearly_sum(f"{predator}_consumption")
                eaten = total(yearly[..., results.index("prey", prey)])
            made[f"{eats}_{prey}_kt"] = _column(eaten, "kt", f"{eats} {prey}")
        other = f"{predator}_other_food"
        made[f"{eats}_other_kt"] = _flow(results, other, "kt", f"{eats} other food")
    return made


def _catches(results: Results, fish: list[str], mammals: list[str]) -> dict[str, Column]:
    made = {}
    for name in fish:
        made[f"catch_{name}_kt"] = _flow(results, f"{name}_catch_biomass", "kt", f"catch of {name}")
    for name in mammals:
        made[f"catch_{name}s"] = _flow(results, f"{name}_catch", "animals", f"catch of {name}s")
    return made


def _young(results: Results, spawners: list[str], recruits: list[str]) -> dict[str, Column]:
    made = {}
    for name in spawners:
        spawning = f"{name}_spawning"
        made[f"{spawning}_kt"] = _flow(results, f"{spawning}_biomass", "kt", f"spawning {name}")
    for name in recruits:
        born = f"{name}_recruits"
        made[f"{born}_millions"] = _flow(results, born, "millions", f"recruits of {name}")
    return made


def _labels(results: Results, dimension: str) -> list[object]:
    return list(results.dimensions[dimension].labels) if dimension in results.dimensions else []


def _eats(results: Results, predator: str) -> bool:
    return f"{predator}_consumption" in results


def _stock(results: Results, name: str, unit: str, meaning: str) -> Column:
    if name not in results:
        return _column(np.zeros(results.calendar.years), unit, meaning)
    return _column(total(results.in_month(name, _SEPTEMBER)), unit, meaning)


def _flow(results: Results, name: str, unit: str, meaning: str) -> Column:
    if name not in results:
        return _column(np.zeros(results.calendar.years), unit, meaning)
    return _column(total(np.nansum(results.by_year(name), axis=1)), unit, meaning)


def _column(values: Array, unit: str, meaning: str) -> Column:
    return Column(values, unit, meaning.replace("_", " ").capitalize())
