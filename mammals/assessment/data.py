"""The four tables of a harp seal assessment."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from coupler import Array, InputError
from coupler.tables import Table, read_table
from mammals.parameters.sources import LAST_YEAR, MAX_ANIMALS
from mammals.rmp.records import Survey, read_cvs, survey_doubts

OLDEST = 20
MAX_CATCH_YEARS = 500


@dataclass(frozen=True)
class SealData:
    """What is known of a stock.

    Attributes:
        first_year: The year before the first catch, in which the stock is in balance.
        catches: Pups and older seals, for each year from `first_year` on.
        count_years: The years of the pup counts; a year may have several.
        maturity: By age 1-20, at each of `maturity_years`: the ends of the sampled periods.
        future_fecundity: It holds from the last year of catches on.
    """

    first_year: int
    catches: Array
    count_years: Array
    counts: Array
    count_cvs: Array
    fecundity_years: Array
    fecundity: Array
    maturity_years: Array
    maturity: Array
    future_fecundity: float

    @property
    def last_catch_year(self) -> int:
        """The last year of the catch table."""
        return self.first_year + len(self.catches) - 1

    def birth_rates(self, years: Array) -> Array:
        """Pups per seal of either sex, by year and age. Rates are linear between samples."""
        fecundity = np.interp(years, self.fecundity_years, self.fecundity)
        fecundity[years >= self.last_catch_year] = self.future_fecundity
        mature = np.array([np.interp(years, self.maturity_years, age) for age in self.maturity.T])
        rates: Array = 0.5 * fecundity[:, None] * mature.T
        return rates

    def doubts(self) -> Iterator[tuple[str, str]]:
        """What is unlikely in the data, each with the name of the table that it is in."""
        years = range(self.first_year, self.last_catch_year + 2)
        counts = list(map(Survey, map(int, self.count_years), self.counts, self.count_cvs))
        caught = dict(zip(years, self.catches[:, 0].tolist(), strict=False))
        for doubt in survey_doubts(counts, caught, max(count.year for count in counts)):
            yield "pups", doubt
        if self.catches.max() < 1e-3 * self.counts.min():
            yield "catches", "no catch reaches a thousandth of a pup count. Count animals."
        for table, sampled in (
            ("fecundity", self.fecundity_years),
            ("maturity", self.maturity_years),
        ):
            if (outside := (sampled < years[0] - 50) | (sampled > years[-1] + 10)).any():
                span = f"{years[1]}-{self.last_catch_year}"
                yield table, f"{sampled[outside][0]} is far from the catches' years, {span}."
        if self.fecundity.min() < 0.2:
            yield "fecundity", f"only {self.fecundity.min():g} of the mature females give birth."
        if (oldest := self.maturity[:, -1].min()) < 0.5:
            yield "maturity", f"only {oldest:g} of the oldest seals are mature in one period."


def read_seal_data(
    catches: Path,
    pups: Path,
    fecundity: Path,
    maturity: Path,
    future_fecundity: float | None = None,
) -> SealData:
    """Read the tables. Future fecundity is by default the mean of the samples."""
    hunt = read_table(catches, ["year", "pups", "older"])
    years = hunt.years()
    if len(years) > MAX_CATCH_YEARS:
        raise InputError(f"{catches}: {len(years)} years are over the limit, {MAX_CATCH_YEARS}.")
    caught = np.column_stack([hunt.numbers(age, 0, MAX_ANIMALS) for age in ("pups", "older")])
    counts = read_table(pups, ["year", "estimate", "cv"])
    births = read_table(fecundity, ["year", "fecundity"])
    sampled, rates = np.array(births.years(consecutive=False)), births.numbers("fecundity", 0, 1)
    maturity_years, ogives = _ogives(
        read_table(maturity, ["first_year", "last_year", "age", "mature"])
    )
    return SealData(
        first_year=min(years) - 1,
        catches=np.vstack([np.zeros(2), caught[np.argsort(years)]]),
        count_years=np.array(counts.integers("year", min(years), max(years) + 1)),
        counts=counts.numbers("estimate", 1, MAX_ANIMALS),
        count_cvs=read_cvs(counts),
        fecundity_years=np.sort(sampled),
        fecundity=rates[sampled.argsort()],
        maturity_years=maturity_years,
        maturity=ogives,
        future_fecundity=float(rates.mean()) if future_fecundity is None else future_fecundity,
    )


def _ogives(table: Table) -> tuple[Array, Array]:
    """Each period's ogive at its first and last year. Before its first age it is 0."""
    table.require_unique("first_year", "last_year", "age")
    firsts, lasts = (table.integers(end, 0, LAST_YEAR) for end in ("first_year", "last_year"))
    periods: dict[tuple[int, int], dict[int, float]] = {}
    rows = zip(firsts, lasts, table.integers("age", 1, OLDEST), strict=True)
    for row, ((first, last, age), share) in enumerate(
        zip(rows, table.numbers("mature", 0, 1), strict=True)
    ):
        if last < first:
            raise table.error(row, "last_year", f"{last} is before the first year, {first}.")
        periods.setdefault((first, last), {})[age] = share
    for earlier, later in pairwise(sorted(periods)):
        if later[0] <= earlier[1]:
            raise table.error(firsts.index(later[0]), "first_year", "two periods overlap here.")
    at_year: dict[int, Array] = {}
    for period, shares in sorted(periods.items()):
        ages = sorted(shares)
        ogive = np.interp(range(1, OLDEST + 1), ages, [shares[age] for age in ages], left=0)
        at_year |= dict.fromkeys(period, ogive)
    return np.array(list(at_year)), np.array(list(at_year.values()))
