"""One stock's yearly round: file the catches and surveys, assess, and look ahead."""

from pathlib import Path

import numpy as np

from coupler import Array, InputError, Inputs
from coupler.tables import read_table
from popdyn.arrays import ratio
from vpa.advice.outlook import (
    Outlook,
    one_year_older,
    recent_mean,
    recent_selection,
    typical_recruits,
)
from vpa.coupled.parameters import AssessmentParameters
from vpa.methods.problem import Problem, log_of_positive
from vpa.methods.solve import solve

SERIES = {
    "catch_number": ("millions", "Reported catch"),
    "catch_biomass": ("kt", "Reported catch"),
    "survey": ("1", 'Survey index of numbers, for basis = "ages"'),
    "survey_weight": ("kg", "Mean weight in the survey"),
    "survey_maturity": ("1", "Mature share in the survey"),
}
"""What is kept of each year, with unit and meaning. Each is an input and a column of a history."""
SURVEY_TIME = 0.5
"""The fraction of the year that has passed at the survey: the end of June."""

_HIGHEST_FALLBACK_F = 3.0


class Records:
    """`table` is by series, year and age, with the newest year last. `years` of them are filled."""

    def __init__(self, stock: str, window: int, ages: int) -> None:
        self.names = [f"{stock}_{series}" for series in SERIES]
        self.table = np.zeros((len(SERIES), window, ages))
        self.years = 0
        self.catch_so_far = np.zeros((2, ages))
        self._number_caught, self._biomass_caught = self.catch_so_far

    def add_catch(self, inputs: Inputs) -> None:
        """Add one step's catch to the year's."""
        self._number_caught += inputs[self.names[0]]
        self._biomass_caught += inputs[self.names[1]]

    def close_year(self, inputs: Inputs, complete: bool) -> None:
        """File the year with its survey, unless the run began after its start."""
        if complete:
            self.table[:, :-1] = self.table[:, 1:]
            self.table[:2, -1] = self.catch_so_far
            self.table[2:, -1] = [inputs[name] for name in self.names[2:]]
            self.years = min(self.years + 1, self.table.shape[1])
        self.catch_so_far[:] = 0

    def read_history(self, path: Path, last_year: int) -> None:
        """Fill the years up to `last_year` from a table with a row for each year and age."""
        table = read_table(path, ["year", "age", *SERIES])
        table.require_unique("year", "age")
        _, window, ages = self.table.shape
        year = np.array(table.integers("year"))
        age = np.array(table.integers("age", high=ages - 1))
        first_year = max(year.min(initial=last_year), last_year - window + 1)
        if missing := sorted(set(range(first_year, last_year + 1)) - set(year)):
            raise InputError(
                f"{path}: has no rows for {missing[0]}. A history must have every year up to "
                f"{last_year}, the year before the run's first complete one."
            )
        kept = (year >= first_year) & (year <= last_year)
        for row, series in enumerate(SERIES):
            high = 1.0 if series == "survey_maturity" else np.inf
            values = table.numbers(series, high=high, allow_empty=series.startswith("survey"))
            self.table[row, year[kept] - last_year - 1, age[kept]] = np.nan_to_num(values[kept])
        self.years = int(last_year - first_year + 1)

    def filled(self) -> Array:
        """The part of the table that holds data."""
        return self.table[:, self.table.shape[1] - self.years :]


def pooled(table: Array, ages: range) -> Array:
    """Series by year and age, cut to `ages` with the last as a plus group.

    Weight and maturity in the plus group are means by the survey's numbers.
    """
    plus = ages[-1]
    cut = table[:, :, ages[0] : plus + 1].copy()
    if plus + 1 < table.shape[2]:
        cut[:3, :, -1] = table[:3, :, plus:].sum(axis=2)
        sampled = (table[3:, :, plus:] * table[2, :, plus:]).sum(axis=2)
        np.divide(sampled, cut[2, :, -1], out=cut[3:, :, -1], where=cut[2, :, -1] > 0)
    return cut


class WorkingGroup:
    """What is believed about one stock.

    `number` and `f` are by year and assessed age, like the records, and 0 where nothing is known.
    `survivors` are those of the last 31 December, and `incoming` the recruits expected to join.
    """

    def __init__(self, stock: str, parameters: AssessmentParameters) -> None:
        self.stock = stock
        self.shared = parameters
        self.own = own = parameters.stocks[stock]
        self.ages = own.ages
        self.records = Records(stock, parameters.window_years, own.oldest_age + 1)
        self.natural_mortality = self._by_age(own.natural_mortality)
        self.reference_ages = slice(
            own.f_ages.start - own.first_age, own.f_ages.stop - own.first_age
        )
        self.number, self.f = np.zeros((2, parameters.window_years, len(self.ages)))
        self.survivors = np.zeros(len(self.ages))
        self.incoming = 0.0
        self.quota = 0.0
        self.last_outlook: Outlook | None = None

    @property
    def has_estimate(self) -> bool:
        """Whether the stock has ever been assessed."""
        return bool(self.number.any())

    @property
    def mean_f(self) -> float:
        """Mean F in the last year."""
        return float(self.f[-1, self.reference_ages].mean())

    @property
    def previous_quota(self) -> float:
        """The last quota, or else the last year's catch."""
        return self.quota or float(self.records.table[1, -1].sum())

    def assess(self) -> bool:
        """Estimate the stock from the records. Return False if that needed the fallback."""
        catch, _, survey = pooled(self.records.filled(), self.ages)[:3]
        years, m = len(catch), self.natural_mortality
        self._add_year(0.0, 0.0)
        problem = Problem(
            first_age=self.ages[0],
            has_plus_group=True,
            catch=catch,
            natural_mortality=np.repeat(m[None], years, axis=0),
            log_index=log_of_positive(survey[None, :, :-1]),
            timing=np.full((1, 2), SURVEY_TIME),
            last_year_f=np.full(len(m) - 1, np.nan),
            oldest_age_f=np.full(years, np.nan),
        )
        fit = solve(problem, self.shared.method, self.own.tuning)
        known = np.isfinite(fit.number)
        tuned = np.isfinite(fit.catchability.residual[0, -1]).any()
        succeeded = bool(fit.convergence.converged and tuned and catch.any())
        if not (succeeded and known[-1].all()):
            self.number[-1], self.f[-1] = self._fall_back(catch[-1], survey)
        if succeeded:
            # A cohort that the data leave undetermined keeps its earlier estimate, or the fallback.
            np.copyto(self.number[-years:], fit.number, where=known)
            np.copyto(self.f[-years:], fit.fishing_mortality, where=known)
        self.survivors = self.number[-1] * np.exp(-self.f[-1] - m)
        self.incoming = typical_recruits(self.number[:, 0])
        return succeeded

    def take_estimate(self, number: Array, f: Array) -> bool:
        """Take another's numbers of 1 January and F of the year. Return False if there are none.

        What was not given is negative. An F that was not is the one the catch implies (Pope 1972).
        """
        catch, _, survey = pooled(self.records.filled(), self.ages)[:3]
        m, is_given = self.natural_mortality, bool((number >= 0).all())
        self._add_year(0.0, 0.0)
        if not is_given:
            number, f = self._fall_back(catch[-1], survey)
        elif (f < 0).any():
            caught = ratio(catch[-1] * np.exp(m / 2), number)
            f = -np.log(np.maximum(1 - caught, np.exp(-_HIGHEST_FALLBACK_F)))
        self.number[-1], self.f[-1] = number, f
        self.survivors = number * np.exp(-f - m)
        self.incoming = typical_recruits(self.number[:, 0])
        return is_given

    def take_truth(self, true_number: Array) -> None:
        """Take the true numbers of 31 December, and the F that the catch implies (Pope 1972)."""
        first, plus = self.ages[0], self.ages[-1]
        catch = pooled(self.records.table[:, -1:], self.ages)[0, 0]
        self.survivors = np.append(true_number[first:plus], true_number[plus:].sum())
        half_year = np.exp(self.natural_mortality / 2)
        number = (self.survivors * half_year + catch) * half_year
        self._add_year(number, np.log1p(ratio(catch, self.survivors * half_year)))
        known = true_number[first - 1] if first else 0.0
        self.incoming = float(known) or typical_recruits(self.number[:, 0])

    def outlook(self, year: int) -> Outlook:
        """The stock on 1 January of `year`, the day after the last estimate."""
        if self.last_outlook is None or self.last_outlook.year != year:
            self.last_outlook = self._look_ahead(year)
        return self.last_outlook

    def _look_ahead(self, year: int) -> Outlook:
        own, recent = self.own, self.shared.mean_years
        catch, biomass, survey, weight, maturity = pooled(self.records.table, self.ages)
        # Maturity is raised by 1 meanwhile, since 0 is an observation where the survey found fish.
        observed = np.concatenate(
            [weight, ratio(biomass, catch), (maturity + 1) * (survey > 0)], axis=1
        )
        stock_weight, catch_weight, mature = recent_mean(observed, recent).reshape(3, -1)
        if own.catch_weight:
            catch_weight = self._by_age(own.catch_weight)
        selection = self._by_age(own.selection)[None] if own.selection else self.f
        if not selection[:, self.reference_ages].any():
            # After a closure as long as the window, all ages from the first of mean F are alike.
            selection = np.array([[float(age >= own.f_ages[0]) for age in self.ages]])
        spawners = (self.number * weight * maturity).sum(axis=1)
        return Outlook(
            year=year,
            ages=self.ages,
            number=one_year_older(self.survivors, self.incoming),
            natural_mortality=self.natural_mortality,
            selection=recent_selection(selection, self.reference_ages, recent),
            catch_weight=np.where(catch_weight > 0, catch_weight, stock_weight),
            stock_weight=stock_weight,
            maturity=np.maximum(mature - 1, 0),
            recruits=typical_recruits(self.number[:, 0]),
            current_f=self.mean_f,
            previous_quota=self.previous_quota,
            past_spawning_biomass=np.where(spawners > 0, spawners, np.nan),
            past_recruits=np.where(self.number[:, 0] > 0, self.number[:, 0], np.nan),
        )

    def _fall_back(self, catch: Array, survey: Array) -> tuple[Array, Array]:
        """The last year's N and F without an assessment, from the estimates of the years before.

        Mid-year numbers are the survey's, scaled as in those years. Where that cannot be had, they
        are the last survivors less half a year's deaths. F is the catch over those numbers.
        """
        m, earlier = self.natural_mortality, slice(-len(survey), -1)
        in_june = self.number[earlier] * np.exp(-SURVEY_TIME * (self.f[earlier] + m))
        both = (in_june > 0) & (survey[:-1] > 0)
        scale = ratio((in_june * both).sum(axis=0), (survey[:-1] * both).sum(axis=0))
        carried = one_year_older(self.survivors, self.incoming) * np.exp(-m / 2) - catch / 2
        middle = np.where((scale > 0) & survey[-1].any(), scale * survey[-1], carried)
        middle = np.maximum(middle, catch / _HIGHEST_FALLBACK_F)
        f = ratio(catch, middle)
        return middle * np.exp((f + m) / 2), f

    def _add_year(self, number: Array | float, f: Array | float) -> None:
        self.number[:-1], self.f[:-1] = self.number[1:], self.f[1:]
        self.number[-1], self.f[-1] = number, f

    def _by_age(self, values: list[float]) -> Array:
        every_age = np.broadcast_to(values, self.own.oldest_age + 1)
        return np.array(every_age[self.ages[0] : self.ages[-1] + 1], dtype=np.float64)
