"""Read an MSM folder. Numbers are thousands, weights kg and biomass tonnes.

A group is one age of one species. Arrays run over the groups of all species in turn.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path

import numpy as np

from coupler.errors import InputError
from coupler.tables import Table, read_table
from coupler.tables.keyed import KeyedTable
from popdyn.ageing import one_year_older
from popdyn.arrays import Array
from popdyn.bioenergetics import daily_ration, temperature_effect

SOURCES = ("survey", "acoustic", "catch")
_SELECTIVITY_AGES = 8


@dataclass(frozen=True)
class Groups:
    """The species, the number of ages of each, and how many have a selectivity of their own."""

    names: list[str]
    ages: list[int]
    selectivity_ages: list[int]

    @cached_property
    def keys(self) -> list[tuple[str, int]]:
        """The species and age of each group."""
        spans = zip(self.names, self.ages, strict=True)
        return [(name, age) for name, ages in spans for age in range(1, ages + 1)]

    @cached_property
    def age(self) -> Array:
        """Of each group."""
        return np.array([age for _, age in self.keys], float)

    @cached_property
    def member(self) -> Array:
        """[species, group]: `@ member` repeats for every age, and `@ member.T` sums over ages."""
        return np.repeat(np.eye(len(self.names)), self.ages, axis=1)

    @cached_property
    def ageing(self) -> Array:
        """[group, group]: survivors `@ ageing` are next year's numbers, without the recruits."""
        matrix = np.zeros((len(self.keys), len(self.keys)))
        for own, ages in zip(self.member > 0, self.ages, strict=True):
            matrix[np.ix_(own, own)] = one_year_older(np.eye(ages))
        return matrix


@dataclass(frozen=True)
class Compositions:
    """Samples of ages or lengths, one to a row. `source`, `species` and `year` are indices."""

    source: list[int]
    species: list[int]
    year: list[int]
    sample_size: Array
    counts: Array
    bin_given_group: Array


@dataclass(frozen=True)
class Data:
    """What is known beforehand, by year and species or by year and group. A gap is NaN.

    `diet` is [predator group, prey group]. `other_food`, `m1` and `mature` are by group.
    """

    folder: Path
    predation: bool
    groups: Groups
    years: range
    m1: Array
    mature: Array
    weight: Array
    ration: Array
    diet: Array
    other_food: Array
    catch: Array
    survey: Array
    survey_se: Array
    acoustic: Array
    acoustic_selectivity: Array
    compositions: Compositions

    @property
    def model(self) -> str:
        """Which of the two assessments the data were read for."""
        return "multispecies" if self.predation else "single-species"


def read_data(folder: Path, *, predation: bool = True) -> Data:
    """Read the observations and the biology, and none of the estimates that may stand beside them.

    Without `predation`, M1 is `M_single_species`, and nothing about feeding is read.
    """
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder. MSM reads a folder with species.csv.")
    species, groups = _read_species(folder / "species.csv")
    yearly = read_table(folder / "by_year.csv", ["species", "year", "catch", "survey"])
    years = range(min(yearly.integers("year", 0, 9999)), max(yearly.integers("year")) + 1)
    by_year = KeyedTable(yearly, ["year", "species"], product(years, groups.names))
    by_age = KeyedTable(
        read_table(folder / "by_age.csv", ["species", "age"]), ["species", "age"], groups.keys
    )
    by_both = KeyedTable(
        read_table(folder / "by_year_and_age.csv", ["species", "year", "age", "weight"]),
        ["year", "species", "age"],
        [(year, *key) for year, key in product(years, groups.keys)],
    )
    shape = len(years), -1
    weight = by_both.positive("weight").reshape(shape)
    catch = by_year.numbers("catch").reshape(shape)
    survey, survey_se, acoustic = (
        by_year.optional(name).reshape(shape) for name in ("survey", "survey_se", "acoustic")
    )
    by_year.refuse((survey > 0) & np.isnan(survey_se), "survey_se", "the survey needs one.")
    species.refuse(np.isnan(survey).all(axis=0), "species", "by_year.csv has no survey of it.")
    compositions = _read_compositions(folder, groups, years, catch)
    is_heard = acoustic > 0
    for source, year, own in zip(
        compositions.source, compositions.year, compositions.species, strict=True
    ):
        is_heard[year, own] |= SOURCES[source] == "acoustic"
    heard = np.zeros(weight.shape)
    if is_heard.any():
        column = "acoustic_selectivity"
        heard = np.nan_to_num(by_both.numbers(column, allow_empty=True)).reshape(shape)
        is_lacking = (is_heard & (heard @ groups.member.T == 0)) @ groups.member > 0
        by_both.refuse(is_lacking, column, "a year with acoustic data needs it.")
    ration, other_food = np.zeros(weight.shape), np.ones(len(groups.keys))
    diet = np.zeros((len(groups.keys), len(groups.keys)))
    if predation:
        temperature = by_year.numbers("temperature", -5, 50).reshape(shape)
        ration = by_both.numbers("feeding_days").reshape(shape)
        ration *= _ration_a_day(species, groups, weight, temperature)
        other_food = species.positive("other_food") @ groups.member
        diet = _read_diet(folder / "diet.csv", groups)
    return Data(
        folder=folder,
        predation=predation,
        groups=groups,
        years=years,
        m1=by_age.positive("M1" if predation else "M_single_species"),
        mature=by_age.numbers("mature_female_share", 0, 1),
        weight=weight,
        ration=ration,
        diet=diet,
        other_food=other_food,
        catch=catch,
        survey=survey,
        survey_se=survey_se,
        acoustic=acoustic,
        acoustic_selectivity=heard,
        compositions=compositions,
    )


def _read_species(path: Path) -> tuple[KeyedTable, Groups]:
    table = read_table(path, ["species", "ages"])
    names, ages = table.texts("species"), table.integers("ages", 2, 200)
    species = KeyedTable(table, ["species"], [(name,) for name in names])
    own = [min(count, _SELECTIVITY_AGES) for count in ages]
    if "selectivity_ages" in table.columns:
        own = table.integers("selectivity_ages", 1)
        species.refuse(np.greater(own, ages), "selectivity_ages", "cannot exceed `ages`.")
    return species, Groups(names, ages, own)


def _ration_a_day(species: KeyedTable, groups: Groups, weight: Array, temperature: Array) -> Array:
    q10, optimum, highest = (species.numbers(name, -5) for name in ("Qc", "Tco", "Tcm"))
    species.refuse(q10 <= 1, "Qc", "must be above 1.")
    species.refuse(highest <= optimum, "Tcm", "must be above Tco.")
    intercept, exponent = species.numbers("CA"), species.numbers("CB", -1, 1)
    best = daily_ration(weight, intercept @ groups.member, exponent @ groups.member)
    return best * (temperature_effect(temperature, q10, optimum, highest) @ groups.member)


def _read_diet(path: Path, groups: Groups) -> Array:
    columns = ["predator", "predator_age", "prey", "prey_age"]
    pairs = [(*predator, *prey) for predator, prey in product(groups.keys, repeat=2)]
    table = KeyedTable(read_table(path, [*columns, "share"]), columns, pairs, sparse=True)
    diet = table.numbers("share", 0, 1).reshape(len(groups.keys), -1)
    is_over = np.repeat(diet.sum(axis=1) > 1 + 1e-9, len(diet))
    table.refuse(is_over, "share", "the shares of this predator and age sum to more than 1.")
    return diet


def _read_compositions(folder: Path, groups: Groups, years: range, catch: Array) -> Compositions:
    columns = ["source", "species", "year"]
    table = read_table(folder / "compositions.csv", [*columns, "sample_size", "bin1"])
    places = KeyedTable(table, columns, product(SOURCES, groups.names, years), sparse=True).places
    source, species, year = np.unravel_index(places, (len(SOURCES), len(groups.names), len(years)))
    counts = _bins(table)
    key = _bin_given_group(folder / "length_given_age.csv", groups)
    width = max(counts.shape[1], key.shape[1])
    counts, key = (np.pad(each, [(0, 0), (0, width - each.shape[1])]) for each in (counts, key))
    last_bins = [np.flatnonzero(reached).max() + 1 for reached in groups.member @ key]
    for row, (own, sample) in enumerate(zip(species, counts, strict=True)):
        if not sample.any():
            raise table.error(row, "bin1", "the sample has no fish.")
        if sample[last_bins[own] :].any():
            cause = f"there are fish beyond the {last_bins[own]} ages or lengths of this species."
            raise table.error(row, f"bin{np.flatnonzero(sample)[-1] + 1}", cause)
        if SOURCES[source[row]] == "catch" and catch[year[row], own] == 0:
            raise table.error(row, "year", "by_year.csv has no catch in this year.")
    sizes = table.numbers("sample_size")
    return Compositions(source.tolist(), species.tolist(), year.tolist(), sizes, counts, key)


def _bin_given_group(path: Path, groups: Groups) -> Array:
    """A species that the length key leaves out is sampled by age."""
    by_age: Array = np.eye(max(groups.ages))[groups.age.astype(int) - 1]
    if not path.exists():
        return by_age
    table = read_table(path, ["species", "age", "bin1"])
    measured = set(table.texts("species", groups.names))
    is_measured = np.array([name in measured for name, _ in groups.keys])
    keyed = KeyedTable(table, ["species", "age"], [k for k in groups.keys if k[0] in measured])
    lengths = _bins(table)[np.argsort(keyed.places)]
    keyed.refuse(abs(lengths.sum(axis=1) - 1) > 0.05, "bin1", "the bins must sum to 1.")
    key = np.pad(by_age, [(0, 0), (0, max(lengths.shape[1] - by_age.shape[1], 0))])
    key[is_measured] = np.pad(lengths, [(0, 0), (0, key.shape[1] - lengths.shape[1])])
    return key


def _bins(table: Table) -> Array:
    count = sum(name.startswith("bin") for name in table.columns)
    columns = [table.numbers(f"bin{index}", allow_empty=True) for index in range(1, count + 1)]
    bins: Array = np.nan_to_num(np.column_stack(columns))
    return bins
