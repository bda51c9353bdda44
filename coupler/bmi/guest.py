"""A user's BMI model as a component."""

from contextlib import ExitStack
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from coupler.clock import Date
from coupler.component import Context
from coupler.declarations import Inputs, Interface, Outputs
from coupler.errors import InputError, RunError, suggest
from coupler.legacy.declared import Declarations, StandIn
from coupler.legacy.journal import JOURNAL, Journalled, with_state
from coupler.parameters import BadKeyError, Parameters, parameter
from coupler.references import CodeReference, DataFile, data_path, load_code
from coupler.units import cf_unit, same_unit

_PER_DAY = {"d": 1, "day": 1, "h": 24, "hr": 24, "hour": 24, "min": 1440, "minute": 1440}
_PER_DAY |= {"s": 86_400, "sec": 86_400, "second": 86_400}
_PER_YEAR = {"month": 12, "y": 1, "yr": 1, "year": 1}


class BmiParameters(Declarations):
    """Which BMI model, and what it takes and gives in its one phase."""

    bmi: CodeReference = parameter(..., "", "The BMI class.", min_length=1)
    config: DataFile = parameter("", "", "The file that its `initialize` gets.")
    names: dict[str, str] = parameter({}, "", "By name in the run: the model's name, if another.")
    factors: dict[str, float] = parameter({}, "", "By name: the model has the value times this.")
    updates: int = parameter(
        0, "1", "Calls of `update` in a step. 0 goes by the model's clock.", ge=0, le=10**7
    )

    @model_validator(mode="after")
    def _one_phase_with_these_names(self) -> Self:
        if len(self.phases) != 1:
            raise BadKeyError("phases", "a BMI model acts once in a step, so it has one phase.")
        (phase,) = self.phases.values()
        known = [*phase.takes, *phase.gives]
        for key, table in (("names", self.names), ("factors", self.factors)):
            for name, value in table.items():
                if name not in known:
                    raise BadKeyError(f"{key}.{name}", f"unknown variable. {suggest(name, known)}")
                if not value:
                    raise BadKeyError(f"{key}.{name}", f"cannot be {value!r}.")
        return self


class BmiComponent(Journalled):
    """Sets the model's inputs, updates it over the step, and gets its outputs.

    BMI has no checkpoints, so the model is brought back by going through its inputs again.
    """

    parameter_class = BmiParameters

    def __init__(self, parameters: BmiParameters, context: Context) -> None:
        super().__init__(lambda: _Guest(parameters, context), parameters.interface(), context)
        self.parameters = parameters

    @classmethod
    def declare(cls, parameters: Parameters) -> Interface:
        """What the run file declares."""
        assert isinstance(parameters, BmiParameters)
        return with_state(parameters.interface(), JOURNAL)


class _Guest(StandIn):
    def __init__(self, parameters: BmiParameters, context: Context) -> None:
        super().__init__(parameters, context)
        self._settings, self._interface = parameters, parameters.interface()
        self._own = {name: name for name in self._interface.inputs | self._interface.outputs}
        self._own |= parameters.names
        self._model: Any = load_code(parameters.bmi)()
        self._model.initialize(str(data_path(parameters.config)) if parameters.config else "")
        with ExitStack() as unless_it_fits:
            unless_it_fits.callback(self.close)
            self._check_variables()
            self._times = None if parameters.updates else self._times_of_step_ends()
            unless_it_fits.pop_all()

    def act(self, phase: str, date: Date, inputs: Inputs) -> Outputs:
        model, factors = self._model, self._settings.factors
        for name, value in inputs.items():
            own, scaled = self._own[name], np.ravel(value) * factors.get(name, 1.0)
            kind = np.dtype(model.get_var_type(own))
            model.set_value(own, (scaled if kind.kind == "f" else scaled.round()).astype(kind))
        for _ in range(self._settings.updates):
            model.update()
        if self._times:
            self._update_until(self._times[date.step], self._times[date.step + 1])
        outputs = {}
        for name, output in self._interface.outputs.items():
            own, shape = self._own[name], self._interface.shape(output)
            flat = np.zeros(int(np.prod(shape)), dtype=model.get_var_type(own))
            model.get_value(own, flat)
            if not (output.occasional and np.isnan(flat).all()):
                outputs[name] = flat.astype(np.float64).reshape(shape) / factors.get(name, 1.0)
        return outputs

    def close(self) -> None:
        self._model.finalize()

    def _update_until(self, start: float, end: float) -> None:
        model, slack = self._model, 1e-6 * (end - start)
        try:
            model.update_until(end)
        except (NotImplementedError, AttributeError):
            while (before := model.get_current_time()) < end - slack:
                model.update()
                if model.get_current_time() <= before:
                    break
        if abs(model.get_current_time() - end) > slack:
            raise RunError(
                f"the model's clock is at {model.get_current_time():g}, not at the step's end, "
                f"{end:g} {model.get_time_units()}. Set `updates` to count updates instead."
            )

    def _times_of_step_ends(self) -> list[float]:
        calendar, start = self.context.calendar, float(self._model.get_current_time())
        stated = str(self._model.get_time_units())
        unit = stated.split(" since ")[0].strip().lower()
        unit = unit if unit == "s" else unit.removesuffix("s")
        steps = range(calendar.steps + 1)
        if unit in _PER_DAY:
            return [start + _PER_DAY[unit] * calendar.days_before(step) for step in steps]
        if unit in _PER_YEAR:
            return [start + _PER_YEAR[unit] * step / calendar.steps_per_year for step in steps]
        raise InputError(f"updates: this key is needed, as the time unit '{stated}' is unknown.")

    def _check_variables(self) -> None:
        model, interface = self._model, self._interface
        sides = (
            ("input", interface.inputs, model.get_input_var_names()),
            ("output", interface.outputs, model.get_output_var_names()),
        )
        for side, variables, offered in sides:
            for name, variable in variables.items():
                if (own := self._own[name]) not in offered:
                    raise InputError(
                        f"the model has no {side} '{own}'. {suggest(own, offered)} "
                        "Its own names go under `names`."
                    )
                size = model.get_var_nbytes(own) // model.get_var_itemsize(own)
                if size != np.prod(shape := interface.shape(variable)):
                    raise InputError(f"'{own}' has {size} values, but '{name}' the shape {shape}.")
                unit = str(model.get_var_units(own))
                plain = "1" if unit in ("", "-", "none") else unit
                is_same = same_unit(plain, variable.unit) or plain == cf_unit(variable.unit)
                if not is_same and name not in self._settings.factors:
                    raise InputError(
                        f"'{own}' is in '{unit}', but '{name}' in '{variable.unit}'. "
                        f"State factors.{name}, even if it is 1."
                    )
