"""Any component, or a whole run, as a BMI model."""

from pathlib import Path

import numpy as np
from bmipy import Bmi

from coupler.bmi.days import days_since_start
from coupler.bmi.grids import Buffer, Grids
from coupler.bmi.stepper import Stepper
from coupler.declarations import Array, Variable
from coupler.errors import InputError, RunError, suggest
from coupler.units import cf_unit


class CoupledBmi(Grids, Bmi):  # type: ignore[misc]
    """The components that a configuration file names, behind BMI 2.0.

    Time is in days from the run's start. An output is NaN until it is first given.
    """

    _started: Stepper | None = None

    def initialize(self, config_file: str) -> None:
        """Build the components."""
        self.finalize()
        self._started = Stepper(Path(config_file))
        self._dimensions = self._started.run.schedule.dimensions
        self._grids = list(dict.fromkeys(v.dims for v in self._started.variables.values()))

    def update(self) -> None:
        """Do one step, or what is left of it after `update_phase`."""
        self.update_phase()
        while self._stepper.stage:
            self.update_phase()

    def update_phase(self) -> None:
        """Beyond BMI: do one phase, so that the next one's inputs can answer its outputs."""
        self._stepper.advance_stage()

    def update_until(self, time: float) -> None:
        """Do steps until `time`, which must be the end of one."""
        stepper = self._stepper
        for step in range(stepper.step, stepper.calendar.steps + 1):
            if (days := days_since_start(stepper.calendar, step)) >= time - 1e-6:
                break
        if not abs(days - time) <= 1e-6:
            raise InputError(f"day {time:g} is not the end of a coming step. Day {days:g} is.")
        while stepper.step < step:
            self.update()

    def finalize(self) -> None:
        """Close the components."""
        if self._started is not None:
            self._started.close()
        self._started = None

    def get_component_name(self) -> str:
        """The names of the components."""
        return "multspec" if self._started is None else " + ".join(self._started.names)

    def get_input_item_count(self) -> int:
        """The number of inputs."""
        return len(self._stepper.inputs)

    def get_output_item_count(self) -> int:
        """The number of outputs."""
        return len(self._stepper.outputs)

    def get_input_var_names(self) -> tuple[str, ...]:
        """What the components take from others."""
        return tuple(self._stepper.inputs)

    def get_output_var_names(self) -> tuple[str, ...]:
        """What the components give."""
        return tuple(self._stepper.outputs)

    def get_var_grid(self, name: str) -> int:
        """The number of the variable's grid."""
        return self._grids.index(self._variable(name).dims)

    def get_var_type(self, name: str) -> str:
        """Always "float64"."""
        return str(self.get_value_ptr(name).dtype)

    def get_var_units(self, name: str) -> str:
        """The unit as UDUNITS spells it."""
        return cf_unit(self._variable(name).unit)

    def get_var_itemsize(self, name: str) -> int:
        """The bytes of one value."""
        return self.get_value_ptr(name).itemsize

    def get_var_nbytes(self, name: str) -> int:
        """The bytes of all values."""
        return self.get_value_ptr(name).nbytes

    def get_var_location(self, name: str) -> str:
        """Always "node"."""
        self._variable(name)
        return "node"

    def get_current_time(self) -> float:
        """The end of the last whole step."""
        return days_since_start(self._stepper.calendar, self._stepper.step)

    def get_start_time(self) -> float:
        """Day 0 is the first day of the run's `start` month."""
        return 0.0

    def get_end_time(self) -> float:
        """The end of the run's last year."""
        return days_since_start(self._stepper.calendar, self._stepper.calendar.steps)

    def get_time_units(self) -> str:
        """Days."""
        return "d"

    def get_time_step(self) -> float:
        """The days of the coming step."""
        end = days_since_start(self._stepper.calendar, self._stepper.step + 1)
        return end - self.get_current_time()

    def get_value(self, name: str, dest: Buffer) -> Buffer:
        """Copy a variable into `dest`."""
        dest[...] = self.get_value_ptr(name).reshape(dest.shape)
        return dest

    def get_value_ptr(self, name: str) -> Array:
        """The flat array that holds a variable for as long as the model lives."""
        self._variable(name)
        return self._stepper.values[name]

    def get_value_at_indices(self, name: str, dest: Buffer, inds: Buffer) -> Buffer:
        """Copy some of a variable's values into `dest`."""
        dest[:] = self.get_value_ptr(name)[inds]
        return dest

    def set_value(self, name: str, src: Buffer) -> None:
        """Set an input. It keeps the value until it is set again."""
        values = self._input(name)
        if np.size(src) != values.size:
            raise InputError(f"'{name}' has {values.size} values, not {np.size(src)}.")
        values[:] = np.ravel(src)

    def set_value_at_indices(self, name: str, inds: Buffer, src: Buffer) -> None:
        """Set some of an input's values."""
        self._input(name)[inds] = src

    @property
    def _stepper(self) -> Stepper:
        if self._started is None:
            raise RunError("the model is not running. Call initialize(config_file) first.")
        return self._started

    def _variable(self, name: str) -> Variable:
        variables = self._stepper.variables
        if name not in variables:
            raise InputError(f"there is no variable '{name}'. {suggest(name, variables)}")
        return variables[name]

    def _input(self, name: str) -> Array:
        if name not in self._stepper.inputs:
            raise InputError(f"'{name}' is no input. {suggest(name, self._stepper.inputs)}")
        return self._stepper.values[name]
