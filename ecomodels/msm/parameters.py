"""The estimated quantities of MSM, and the two places where they are stored."""

from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coupler.errors import InputError
from coupler.tables import read_table
from coupler.tables.keyed import Key, KeyedTable
from ecomodels.msm.data import Data
from popdyn.arrays import Array

_YEARLY = ("recruit_deviation", "F_deviation")
_BY_AGE = ("ln_selectivity", "initial_deviation")


class Parameters(NamedTuple):
    """Flat arrays, in the order of `keys_of`. The names are those of the folder's columns."""

    ln_mean_recruits: Array
    ln_mean_F: Array  # noqa: N815
    survey_slope: Array
    survey_age50: Array
    ln_acoustic_q: Array
    ln_selectivity: Array
    initial_deviation: Array
    recruit_deviation: Array
    F_deviation: Array


def keys_of(data: Data) -> dict[str, list[tuple[str, int]]]:
    """For each parameter, the species of each value and its year or age, or 0 if it has neither."""
    groups = data.groups
    last_own = dict(zip(groups.names, groups.selectivity_ages, strict=True))
    is_heard = (data.acoustic > 0).any(axis=0)
    yearly = [(name, year) for year, name in product(data.years, groups.names)]
    return dict.fromkeys(Parameters._fields, [(name, 0) for name in groups.names]) | {  # noqa: RUF024
        "ln_acoustic_q": [(groups.names[index], 0) for index in np.flatnonzero(is_heard)],
        "ln_selectivity": [(name, age) for name, age in groups.keys if age <= last_own[name]],
        "initial_deviation": [(name, age) for name, age in groups.keys if age > 1],
        **dict.fromkeys(_YEARLY, yearly),
    }


def read_parameters(path: Path, data: Data) -> Parameters:
    """Read the `parameters.csv` of a fit."""
    columns = ["parameter", "species", "year_or_age"]
    table = read_table(path, ["model", *columns, "estimate"])
    if (model := table.texts("model")[0]) != data.model:
        cause = f"these are estimates of the {model} model, but the {data.model} one is being run."
        raise table.error(0, "model", f"{cause} Use --single-species for both or for neither.")
    keys = keys_of(data)
    rows = [(name, *key) for name in keys for key in keys[name]]
    values = KeyedTable(table, columns, rows).numbers("estimate", -100, 100)
    return Parameters(*np.split(values, np.cumsum([len(own) for own in keys.values()])[:-1]))


def stored_parameters(data: Data) -> Parameters:
    """Read the estimates that stand as columns in the folder's own tables."""
    return Parameters(*(_stored(data, name, keys) for name, keys in keys_of(data).items()))


def _stored(data: Data, name: str, keys: list[tuple[str, int]]) -> Array:
    if not keys:
        return np.empty(0)
    along = ["year"] if name in _YEARLY else ["age"] if name in _BY_AGE else []
    path = data.folder / (f"by_{along[0]}.csv" if along else "species.csv")
    table = read_table(path, ["species", *along])
    if name.lower() not in table.columns:
        raise InputError(
            f"{path}: has no column '{name}' of estimates. Get them with `ecomodels msm fit`, "
            "and name its parameters.csv with --parameters."
        )
    labels = table.integers(along[0]) if along else [0] * len(table)
    found: list[Key] = list(zip(table.texts("species", data.groups.names), labels, strict=True))
    rows = [found.index(key) for key in keys]
    values = table.numbers(name, -100, 100, allow_empty=True)[rows]
    if np.isnan(values).any():
        raise table.error(rows[np.isnan(values).argmax()], name, "the estimate is missing.")
    return values
