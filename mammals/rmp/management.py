"""The RMP from year to year: sighting surveys, catch limits and their phase-out."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from coupler import Array, Context
from mammals.parameters.whale import MANAGED_YEARS, Rmp
from mammals.rmp.catch_limit import COARSE, FINE, posterior
from mammals.rmp.records import CV_RANGE, Survey
from mammals.rmp.tunings import phase_out

_WHALES_PER_SIGHTING = 0.025
_UNREPORTED_VARIANCE = math.log(1.12)
_CV_DEGREES_OF_FREEDOM = 19


def simulated_survey(
    year: int, stock: float, capacity: float, bias: float, random: np.random.Generator
) -> Survey:
    """An estimate of the stock aged 1 and over, as in the IWC's single-stock trials.

    At 60% of `capacity` its true CV is 0.4, and the CV that it reports about 0.2.
    """
    # Drawn before the sightings, so that they do not depend on the stock.
    error = random.normal(0, math.sqrt(_UNREPORTED_VARIANCE))
    cv_error = random.chisquare(_CV_DEGREES_OF_FREEDOM) / _CV_DEGREES_OF_FREEDOM
    per_sighting = _WHALES_PER_SIGHTING * capacity
    sightings = int(random.poisson(stock / per_sighting)) if stock > 0 else 0
    cv = math.sqrt(math.log(1.02 + 0.48 / max(sightings, 1)) * cv_error)
    return Survey(year, bias * per_sighting * sightings * math.exp(error), max(cv, CV_RANGE[0]))


class Management:
    """The managers of one stock. They know its catches and surveys, and nothing else.

    Attributes:
        log: For each year from the first, its catch, its estimate and that estimate's CV. A year
            without a survey has a CV of 0.
        limit: The standing catch limit, before phase-out.
        limit_year: The year for which it was computed.
    """

    def __init__(
        self, rules: Rmp, context: Context, first_year: int, capacity: float, animal: str = "whale"
    ) -> None:
        self._animal = animal
        self._rules = rules
        self._context = context
        self._first_year = first_year
        self._capacity = capacity
        self._earlier_catches: Mapping[int, float] = {}
        self._earlier_surveys: Sequence[Survey] = ()
        self.log: Array = np.zeros((MANAGED_YEARS, 3))
        self.limit = 0.0
        self.limit_year = first_year - rules.interval

    def inherit(self, catches: Mapping[int, float], surveys: Sequence[Survey], seen: float) -> None:
        """Take over the past. If it has no survey, one is made of last year's stock, `seen`."""
        self._earlier_catches = catches
        earlier = [survey for survey in surveys if survey.year < self._first_year]
        self._earlier_surveys = earlier or [self._survey(self._first_year - 1, seen)]

    def catch_limit(self, year: int) -> float:
        """The limit of this year: new after a survey or when the interval is up, and phased out."""
        log = self.log[: year - self._first_year]
        surveyed = np.flatnonzero(log[:, 2]).tolist()
        last = self._first_year + surveyed[-1] if surveyed else self._earlier_surveys[-1].year
        if last >= self.limit_year or year - self.limit_year >= self._rules.interval:
            surveys = [Survey(self._first_year + row, *log[row, 1:]) for row in surveyed]
            catches = {**self._earlier_catches, **dict(enumerate(log[:, 0], self._first_year))}
            self.limit = self._new_limit(catches, [*self._earlier_surveys, *surveys], year)
            self.limit_year = year
        return self.limit * phase_out(year, last)

    def survey_if_due(self, year: int, stock: float) -> Survey | None:
        """Survey the stock aged 1 and over if this is a year for it."""
        if (year - self._first_year + 1) % self._rules.survey_interval:
            return None
        survey = self._survey(year, stock)
        self.log[year - self._first_year, 1:] = survey.estimate, survey.cv
        return survey

    def record_catch(self, year: int, catch: float) -> None:
        """Note what was really taken."""
        self.log[year - self._first_year, 0] = catch

    def _survey(self, year: int, stock: float) -> Survey:
        random = self._context.random(f"{self._animal} survey", year + 1)
        return simulated_survey(year, stock, self._capacity, self._rules.survey_bias, random)

    def _new_limit(self, catches: Mapping[int, float], surveys: list[Survey], year: int) -> float:
        # As in the IWC's trials, a survey that sees no whale ends the hunt.
        if any(survey.estimate == 0 for survey in surveys):
            return 0.0
        grid = FINE if self._rules.grid == "fine" else COARSE
        belief = posterior(catches, surveys, year, grid)
        return belief.catch_limit(self._rules.chosen_quantile, self._rules.slope)
