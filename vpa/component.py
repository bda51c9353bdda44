"""The assessment as a component: it sees reported catches and surveys, and may set quotas."""

from collections.abc import Mapping

import numpy as np

from coupler import (
    Array,
    Component,
    Context,
    Date,
    InputError,
    Inputs,
    Interface,
    Outputs,
    data_path,
)
from vpa.coupled.interface import interface
from vpa.coupled.parameters import AssessmentParameters
from vpa.coupled.quotas import capelin_quota, stock_quota
from vpa.coupled.records import SERIES
from vpa.coupled.working_group import WorkingGroup

_CAPELIN_SURVEY_MONTH = 9


class Assessment(Component[AssessmentParameters]):
    """Assesses cod and herring each December, and advises on capelin each September."""

    parameter_class = AssessmentParameters
    allows_dry_run = True
    brief = True

    @classmethod
    def declare(cls, parameters: AssessmentParameters) -> Interface:
        """One phase, after all the others."""
        return interface(parameters)

    def __init__(self, parameters: AssessmentParameters, context: Context) -> None:
        super().__init__(parameters, context)
        calendar = context.calendar
        yearly = calendar.steps_per_year == 1
        if yearly and (calendar.start_month != 1 or parameters.capelin.rule != "none"):
            raise InputError("a yearly step must start in January, and allows no capelin rule.")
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
        self.capelin_last_quota = 0.0

    def advise(self, date: Date, inputs: Inputs) -> Outputs:
        """Note the month's catches, and give the estimates and quotas that are due."""
        outputs: dict[str, Array | float] = {}
        for group in self._active:
            group.records.add_catch(inputs)
            if date.month == self._closing_month:
                outputs |= self._close_year(group, date.year, inputs)
        capelin = self.parameters.capelin
        if date.month == _CAPELIN_SURVEY_MONTH and capelin.rule != "none":
            survey = float(inputs["capelin_survey_biomass"])
            outputs["capelin_quota"] = self.capelin_last_quota = capelin_quota(
                capelin, self.groups["cod"], date.year, survey, self.capelin_last_quota
            )
        return outputs

    def _close_year(self, group: WorkingGroup, year: int, inputs: Inputs) -> Outputs:
        name, failed = group.stock, False
        outputs: dict[str, Array | float] = {}
        group.records.close_year(inputs, complete=year >= self._first_complete_year)
        if self.parameters.perfect_information and group.records.years:
            group.take_truth(inputs[f"{name}_stock_number"])
        elif group.records.years >= self.parameters.min_years:
            failed = not group.assess()
            outputs[f"{name}_assessment_failed"] = float(failed)
        if group.has_estimate and not failed:
            outputs[f"{name}_estimated_number"] = group.survivors
            outputs[f"{name}_estimated_f"] = group.f[-1]
            outputs[f"{name}_estimated_f_of_mean_ages"] = group.f[-1, group.reference_ages]
        if group.own.rule != "none":
            group.quota, by_rule = stock_quota(group, year + 1)
            outputs[f"{name}_quota"] = group.quota
            outputs[f"{name}_quota_fell_back"] = float(failed or not by_rule)
        return outputs

    def get_state(self) -> dict[str, Array]:
        """The records, the last estimates and the last quotas."""
        state: dict[str, Array | float] = {"capelin_last_quota": self.capelin_last_quota}
        for name, group in self.groups.items():
            state |= _arrays(group)
            state[f"{name}_years_filed"] = group.records.years
            state[f"{name}_incoming"] = group.incoming
            state[f"{name}_last_quota"] = group.quota
        return {name: np.array(value, dtype=np.float64) for name, value in state.items()}

    def set_state(self, state: Mapping[str, Array]) -> None:
        """Go on from what `get_state` returned."""
        self.capelin_last_quota = float(state["capelin_last_quota"])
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
