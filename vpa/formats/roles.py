"""Whether each table of a suite can be what it is taken for, by itself and beside the others."""

from collections.abc import Iterator, Mapping

import numpy as np

from coupler import Array, InputError
from vpa.methods.problem import Mask
from vpa.stock import QUANTITIES, USUAL_M, AgeTable, name_years

_HIGHEST_F = 20.0
_HEAVIEST_KG = 1000.0
# Real sums of products lie within a quarter of the landings as a rule, and twice them at worst.
_MEDIAN_FACTOR, _YEAR_FACTOR = 1.4, 2.0
_WEIGHT_FACTOR = 3.0


def refuse_impossible(quantity: str, table: AgeTable) -> None:
    """Refuse a table of F that holds something else, such as numbers of fish."""
    if quantity in ("oldest_age_f", "last_year_f") and (table.values > _HIGHEST_F).any():
        raise InputError(
            f"{table.source}: is taken for {QUANTITIES[quantity]}, but holds "
            f"{np.nanmax(table.values):g}. No F is above {_HIGHEST_F:g}. Check its type code."
        )


def doubts_about(tables: Mapping[str, AgeTable]) -> Iterator[str]:
    """Warnings of what is unlikely: a wrong unit, or a table in the place of another."""
    for quantity, table in tables.items():
        if quantity in QUANTITIES and (doubt := _doubt(quantity, table.values)):
            yield (
                f"{table.source}: is taken for {QUANTITIES[quantity]}, but {doubt}. "
                "Check its unit, and its type code."
            )
    for tonnes, part in (("landings", "catch"), ("discard", "discard"), ("total", "total")):
        if all(name in tables for name in (tonnes, f"{part}_number", f"{part}_weight")):
            yield from _against_tonnes(
                tables[f"{part}_number"], tables[f"{part}_weight"], tables[tonnes], tonnes
            )
    if (stock := tables.get("stock_weight")) and (catch := tables.get("catch_weight")):
        ratios = _ratios(stock.on(catch.years, catch.ages), catch.on(catch.years, catch.ages))
        if _is_off(factor := _median(ratios), _WEIGHT_FACTOR):
            yield (
                f"{stock.source}: the stock weights are {_times(factor)} times the catch weights "
                f"of {catch.source}. Check the unit and the type code of each."
            )


def _doubt(quantity: str, values: Array) -> str:
    young, old = _median(values[:, 0], zeros=True), _median(values[:, -1])
    if quantity.endswith("weight"):
        if (values > _HEAVIEST_KG).any():
            return f"holds {np.nanmax(values):g}, which looks like grams and not kg"
        return "falls with age" if old < young else ""
    if quantity == "maturity":
        if not (values > 0).any():
            return "no fish is mature"
        return "falls with age" if _median(values[:, -1], zeros=True) < young else ""
    if quantity == "natural_mortality":
        if (values == 0).any():
            return "holds 0"
        if (typical := _median(values)) < USUAL_M[0] or typical > USUAL_M[1]:
            return f"is mostly about {typical:.2g} a year"
    return ""


def _against_tonnes(
    number: AgeTable, weight: AgeTable, tonnes: AgeTable, what: str
) -> Iterator[str]:
    """The sum of products, by which working groups check their own files."""
    grid = number.years, number.ages
    products = number.on(*grid) * weight.on(*grid)
    complete = np.isfinite(products[:, : (len(number.ages) + 1) // 2]).all(axis=1)
    ratios = _ratios(np.nansum(products, axis=1) * complete, tonnes.on(*grid)[:, 0])
    if _is_off(factor := _median(ratios), _MEDIAN_FACTOR):
        when = ""
    elif (off := _is_off(ratios, _YEAR_FACTOR)).any():
        factor, when = _median(ratios[off]), f" in {name_years(off, number.years)}"
    else:
        return
    yield (
        f"{number.source}: numbers times the weights of {weight.source} are {_times(factor)} times "
        f"the {what} of {tonnes.source}{when}. Check the type codes, and that the units are "
        "thousands, kg and tonnes."
    )


def _ratios(above: Array, below: Array) -> Array:
    known = (above > 0) & (below > 0)
    ratios: Array = np.divide(above, below, out=np.full(above.shape, np.nan), where=known)
    return ratios


def _median(values: Array, zeros: bool = False) -> float:
    known = values[values >= 0 if zeros else values > 0]
    return float(np.median(known)) if known.size else np.nan


def _is_off(ratio: Array | float, factor: float) -> Mask:
    return np.asarray((ratio > factor) | (ratio < 1 / factor))


def _times(factor: float) -> str:
    return f"{float(f'{factor:.2g}'):,.10g}"
