"""The assessment as a component: it sees reported catches and surveys, and may set quotas."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from coupler import (
    Array,
    Component,
    Context,
    Date,
    Dimension,
    Input,
    InputError,
    Inputs,
    Interface,
    Output,
    Outputs,
    Phase,
    Variable,
    data_path,
)
from vpa.coupled.parameters import BUILT_IN, AssessmentParameters
from vpa.coupled.quotas import stock_quota, survey_quota
from vpa.coupled.working_group import SERIES, WorkingGroup

__all__ = ["Assessment"]

PHASE = 6


class Assessment(Component[AssessmentParameters]):
    """Assesses its stocks each December, and advises on the surveyed ones after their survey."""

    parameter_class = AssessmentParameters
    allows_dry_run = True
    brief = True

    @classmethod
    def declare(cls, parameters: AssessmentParameters) -> Interface:
        """One phase, after all the others."""
        return _interface(parameters)

    def __init__(self, parameters: AssessmentParameters, context: Context) -> None:
        super().__init__(parameters, context)
        calendar = context.calendar
        if calendar.steps_per_year not in (1, 12):
            raise InputError('an assessment needs step = "month" or step = "year".')
        yearly = calendar.steps_per_year == 1
        self._surveyed = {n: own for n, own in parameters.surveyed.items() if own.rule != "none"}
        if yearly and (calendar.start_month != 1 or self._surveyed):
            raise InputError("a yearly step must start in January, and allows no rule by survey.")
        self._closing_month = 1 if yearly else 12
        self._first_complete_year = calendar.year_labels[0]
        self.groups = {name: WorkingGroup(name, parameters) for name in parameters.stocks}
        self._active = [
            group for name, group in self.groups.items() if f"{name}_survey" in context.connected
        ]
        for group in self._active:
            if group.own.history:
                history = data_path(group.own.history)
                group.records.read_history(history, self._first_complete_year - 1)
        self.last_quotas = dict.fromkeys(parameters.surveyed, 0.0)

    def advise(self, date: Date, inputs: Inputs) -> Outputs:
        """Note the month's catches, and give the estimates and quotas that are due."""
        outputs: dict[str, Array | float] = {}
        for group in self._active:
            group.records.add_catch(inputs)
            if date.month == self._closing_month:
                outputs |= self._close_year(group, date.year, inputs)
        for name, own in self._surveyed.items():
            if date.month == own.month:
                survey, last = float(inputs[f"{name}_survey_biomass"]), self.last_quotas[name]
                quota = survey_quota(own, self.groups.get(own.predator), date.year, survey, last)
                outputs[f"{name}_quota"] = self.last_quotas[name] = quota
        return outputs

    def _close_year(self, group: WorkingGroup, year: int, inputs: Inputs) -> Outputs:
        name, failed = group.stock, False
        outputs: dict[str, Array | float] = {}
        group.records.close_year(inputs, complete=year >= self._first_complete_year)
        if self.parameters.perfect_information and group.records.years:
            group.take_truth(inputs[f"{name}_stock_number"])
        elif group.own.estimate == "outside":
            number, f = inputs[f"{name}_outside_number"], inputs[f"{name}_outside_f"]
            if group.records.years and (group.has_estimate or (number >= 0).all()):
                failed = not group.take_estimate(number, f)
                outputs[f"{name}_assessment_failed"] = float(failed)
        elif group.records.years >= self.parameters.min_years:
            failed = not group.assess()
            outputs[f"{name}_assessment_failed"] = float(failed)
        if group.has_estimate and not failed:
            outputs[f"{name}_estimated_number"] = group.survivors
            outputs[f"{name}_estimated_f"] = group.f[-1]
            outputs[f"{name}_estimated_f_of_mean_ages"] = group.f[-1, group.reference_ages]
        if group.own.rule != "none":
            quota, by_rule = stock_quota(group, year + 1)
            if quota is not None:
                outputs[f"{name}_quota"] = group.quota = quota
            outputs[f"{name}_quota_fell_back"] = float(failed or not by_rule)
        return outputs

    def get_state(self) -> dict[str, Array]:
        """The records, the last estimates and the last quotas."""
        state: dict[str, Array | float] = {
            f"{n}_last_quota": q for n, q in self.last_quotas.items()
        }
        for name, group in self.groups.items():
            state |= _arrays(group)
            state[f"{name}_years_filed"] = group.records.years
            state[f"{name}_incoming"] = group.incoming
            state[f"{name}_last_quota"] = group.quota
        return {name: np.array(value, dtype=np.float64) for name, value in state.items()}

    def set_state(self, state: Mapping[str, Array]) -> None:
        """Go on from what `get_state` returned."""
        self.last_quotas = {name: float(state[f"{name}_last_quota"]) for name in self.last_quotas}
        for name, group in self.groups.items():
            for key, array in _arrays(group).items():
                array[...] = state[key]
            group.records.years = int(state[f"{name}_years_filed"])
            group.incoming = float(state[f"{name}_incoming"])
            group.quota = float(state[f"{name}_last_quota"])
            group.last_outlook = None


def _arrays(group: WorkingGroup) -> dict[str, Array]:
    """A group's own arrays, not copies, under their declared names."""
    arrays = {f"filed_{series}": group.records.table[row] for row, series in enumerate(SERIES)}
    arrays["number_caught"], arrays["biomass_caught"] = group.records.catch_so_far
    arrays |= {"past_number": group.number, "past_f": group.f, "survivors": group.survivors}
    return {f"{group.stock}_{key}": array for key, array in arrays.items()}


def _interface(parameters: AssessmentParameters) -> Interface:
    """The declarations. The truth is an input, and a quota an output, only when asked for."""
    window = range(1 - parameters.window_years, 1)
    dimensions = {"vpa_window": Dimension(window, "Years from the last one on file", "years")}
    takes: dict[str, Input] = {}
    gives: dict[str, Output] = {}
    state: dict[str, Variable] = {}
    for name, stock in parameters.stocks.items():
        age, assessed, managed = f"{name}_age", f"{name}_assessed_age", stock.rule != "none"
        optional = name in BUILT_IN and not managed
        dimensions |= {
            age: Dimension(range(stock.oldest_age + 1), "Age; the last is a plus group", "years"),
            assessed: Dimension(stock.ages, "Assessed age; the last is a plus group", "years"),
            f"{name}_mean_f_age": Dimension(stock.f_ages, "Age in mean F", "years"),
        }
        for series, (unit, meaning) in SERIES.items():
            takes[f"{name}_{series}"] = Input((age,), unit, meaning, optional=optional)
            state[f"{name}_filed_{series}"] = Variable(("vpa_window", age), unit, meaning)
        if parameters.perfect_information:
            truth = Input((age,), "millions", "The true stock", optional=optional)
            takes[f"{name}_stock_number"] = truth
        if stock.estimate == "outside":
            meaning = f"Another's estimate of {name} on 1 January, given in December"
            number = Input((assessed,), "millions", meaning, default=-1.0, held=False)
            takes[f"{name}_outside_number"] = number
            takes[f"{name}_outside_f"] = replace(
                number, unit="1/year", meaning="Its estimate of F in the year", optional=True
            )
        gives |= {
            f"{name}_estimated_number": Output(
                (assessed,), "millions", f"Estimated {name} on 31 December", occasional=True
            ),
            f"{name}_estimated_f": Output(
                (assessed,), "1/year", f"Estimated F of {name} in the year", occasional=True
            ),
            f"{name}_estimated_f_of_mean_ages": Output(
                (f"{name}_mean_f_age",),
                "1/year",
                "The same, at the ages of mean F",
                occasional=True,
            ),
            f"{name}_assessment_failed": Output(
                (), "1", f"1 if the assessment of {name} failed, else 0", occasional=True
            ),
        }
        if managed:
            gives |= {
                f"{name}_quota": Output((), "kt", f"Next year's {name} quota", occasional=True),
                f"{name}_quota_fell_back": Output(
                    (), "1", "1 if it rests on a default or a fallback, else 0", occasional=True
                ),
            }
        state |= {
            f"{name}_years_filed": Variable((), "years", "Years on file"),
            f"{name}_number_caught": Variable((age,), "millions", "Catch since January"),
            f"{name}_biomass_caught": Variable((age,), "kt", "Catch since January"),
            f"{name}_past_number": Variable(("vpa_window", assessed), "millions", "Estimated N"),
            f"{name}_past_f": Variable(("vpa_window", assessed), "1/year", "Estimated F"),
            f"{name}_survivors": Variable((assessed,), "millions", "Estimate for 31 December"),
            f"{name}_incoming": Variable((), "millions", "Recruits expected on 1 January"),
            f"{name}_last_quota": Variable((), "kt", "The last quota given"),
        }
    for name, prey in parameters.surveyed.items():
        if prey.rule != "none":
            meaning = f'Surveyed maturing {name}, for vpa.{name}.basis = "survey"'
            takes[f"{name}_survey_biomass"] = Input((), "kt", meaning)
            gives[f"{name}_quota"] = Output((), "kt", "Quota for the season", occasional=True)
        state[f"{name}_last_quota"] = Variable((), "kt", "The last quota given")
    return Interface([Phase(PHASE, "advise", takes, gives)], dimensions, state)
