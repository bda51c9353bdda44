"""The columns of an Icelandic run's `summary.csv`."""

import numpy as np

from coupler import Column, Results

__all__ = ["columns"]

# Each column is an output, or one label of it.
_COLUMNS: dict[str, tuple[str] | tuple[str, str | int]] = {
    "cod_kt": ("cod_fishable_biomass",),
    "catch_cod_kt": ("cod_catch",),
    "catch_capelin_kt": ("capelin_catch",),
    "catch_shrimp_kt": ("shrimp_catch",),
    "cod_spawning_kt": ("cod_spawning_biomass",),
    "cod_immature_kt": ("cod_immature_biomass",),
    "cod_recruits_millions": ("cod_number", 3),
    "cod_fishing_mortality_per_year": ("cod_fishing_mortality",),
    "capelin_kt": ("capelin_fishable_biomass",),
    "capelin_spawning_kt": ("capelin_spawning_biomass",),
    "shrimp_kt": ("shrimp_biomass",),
    "minke_whales": ("whale_number", "minke"),
    "fin_whales": ("whale_number", "fin"),
    "humpback_whales": ("whale_number", "humpback"),
    "minke_eat_cod_kt": ("cod_eaten_by_minke",),
    "minke_eat_capelin_kt": ("capelin_eaten", "minke"),
    "fin_eat_capelin_kt": ("capelin_eaten", "fin"),
    "humpback_eat_capelin_kt": ("capelin_eaten", "humpback"),
    "cod_eats_capelin_kt": ("capelin_eaten", "cod"),
    "cod_eats_shrimp_kt": ("shrimp_eaten",),
}


def columns(results: Results) -> dict[str, Column]:
    """The same columns for every run. Those of a part that is switched off are empty."""
    return {name: _column(results, name, *source) for name, source in _COLUMNS.items()}


def _column(results: Results, name: str, output: str, label: str | int | None = None) -> Column:
    if output not in results:
        units = {"_kt": "kt", "_whales": "animals", "_millions": "millions", "_year": "1/year"}
        unit = next(unit for ending, unit in units.items() if name.endswith(ending))
        return Column(np.full(results.calendar.years, np.nan), unit, name.replace("_", " "))
    declared = results.variables[output]
    if label is None:
        return Column(results[output], declared.unit, declared.meaning)
    values = results[output][:, results.index(declared.dims[0], label)]
    which = f"age {label}" if isinstance(label, int) else label
    return Column(values, declared.unit, f"{declared.meaning}: {which}")
