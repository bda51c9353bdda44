"""Any components of a run as a BMI model, whose user supplies what the others would."""

import logging
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from bmipy import Bmi
from numpy.typing import NDArray

from coupler.checkpoints.restoring import branch_point
from coupler.declarations import Array, Variable
from coupler.engine.local import failure
from coupler.engine.ports import Ports
from coupler.errors import InputError, RunError, suggest
from coupler.legacy.layout import coordinates
from coupler.parameters import Parameters, parameter
from coupler.runfile.layers import Layers, find_run_file, read_toml
from coupler.runfile.run import load_run
from coupler.units import cf_unit
from coupler.validation import validate

Buffer: TypeAlias = NDArray[Any]


class BmiConfig(Parameters):
    """The file that `initialize` gets."""

    run: str = parameter(..., "", "A bundled run, or a run file.")
    components: list[str] = parameter([], "", "Those of its components to offer. By default all.")
    inputs: list[str] = parameter([], "", "Optional inputs to offer though they have no source.")
    checkpoint: str = parameter("", "", "A checkpoint of that run to start from.")
    set: dict[str, Any] = parameter({}, "", "Other values for keys of the run, as with --set.")


class _Stepper:
    """The values of all inputs and outputs, in arrays that stay in place, and the next stage."""

    def __init__(self, path: Path) -> None:
        layers = Layers(top=str(path))
        layers.add(read_toml(path), str(path), path.resolve().parent)
        config = validate(BmiConfig, layers.values, layers.error)
        overrides = layers.values.get("set", {})
        if config.checkpoint:
            overrides |= {"checkpoints.start_from": path.parent / config.checkpoint}
        run = load_run(find_run_file(config.run, path.parent), overrides)
        self.schedule, self.calendar = run.schedule, run.settings.calendar
        self.names = config.components or list(run.components)
        for name in set(self.names) - run.components.keys():
            hint = suggest(name, run.components)
            raise layers.error(["components"], f"the run has no '{name}'. {hint}")
        interfaces = [run.components[name].interface for name in self.names]
        takes = {name: taken for each in interfaces for name, taken in each.inputs.items()}
        for name in set(config.inputs) - takes.keys():
            raise layers.error(["inputs"], f"nothing takes '{name}'. {suggest(name, takes)}")
        self.outputs = {name: given for each in interfaces for name, given in each.outputs.items()}
        offered = {*run.schedule.outputs, *config.inputs} - self.outputs.keys()
        self.inputs = {name: taken for name, taken in takes.items() if name in offered}
        self.variables: dict[str, Variable] = {**self.inputs, **self.outputs}
        self.grids = list(dict.fromkeys(variable.dims for variable in self.variables.values()))
        self.values = {
            name: np.full(run.schedule.shape(each), getattr(each, "default", np.nan), "d").ravel()
            for name, each in self.variables.items()
        }
        self.step = self.stage = 0
        stages = ([c for c in stage if c.component in self.names] for stage in run.schedule.stages)
        self._stages = [stage for stage in stages if stage]
        self._ports = Ports(run.schedule)
        with ExitStack() as started:
            self._components = {}
            for name in self.names:
                spec, context = run.components[name], run.context(name)
                connected = context.connected | offered.intersection(spec.interface.inputs)
                self._components[name] = spec.start(replace(context, connected=connected))
                started.callback(self._components[name].close)
            if checkpoint := branch_point(run, logging.getLogger(__name__).warning):
                self.step, held = checkpoint.step, checkpoint.held
                for name in self._components.keys() & checkpoint.states.keys():
                    self._components[name].set_state(checkpoint.states[name])
                for name in self.values.keys() & held.keys():
                    self.values[name][:] = held[name].ravel()
                self._ports.hold({name: held[name] for name in held if name in self.outputs})
            self.close = started.pop_all().close

    def advance_stage(self) -> None:
        if self.step >= self.calendar.steps:
            raise RunError(f"the run ends after {self.calendar.years} years. Set more `years`.")
        date, stage = self.calendar.date(self.step), self._stages[self.stage]
        all_inputs = [self._ports.inputs(call) for call in stage]
        for inputs in all_inputs:
            inputs |= {name: self._checked_input(name) for name in inputs if name in self.inputs}
        for call, inputs in zip(stage, all_inputs, strict=True):
            try:
                outputs = self._components[call.component].act(call.phase.name, date, inputs)
            except Exception as error:
                raise failure(f"{call}, {date}", error) from error
            self._ports.post(call, date, outputs)
            for name in outputs:
                self.values[name][:] = self._ports.values[self._ports.places[name]]
        steps, self.stage = divmod(self.stage + 1, len(self._stages))
        self.step += steps

    def _checked_input(self, name: str) -> Array:
        taken, values = self.inputs[name], self.values[name]
        source = self.schedule.outputs.get(name, taken)
        if not np.isfinite(values).all() or (not source.signed and (values < 0).any()):
            raise InputError(f"'{name}' has been set to a negative number or to none.")
        return values.reshape(self.schedule.shape(taken)).copy()


class CoupledBmi(Bmi):  # type: ignore[misc]
    """The components that a configuration file names, behind BMI 2.0, which documents the methods.

    Time is in days from the run's start. An output is NaN until it is first given. Each combination
    of dimensions is a grid, whose x is the last: its labels, or 1, 2, 3 where those are words.
    """

    _started: _Stepper | None = None

    def initialize(self, config_file: str) -> None:
        self.finalize()
        self._started = _Stepper(Path(config_file))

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
            if (days := self._days(step)) >= time - 1e-6:
                break
        if not abs(days - time) <= 1e-6:
            raise InputError(f"day {time:g} is not the end of a coming step. Day {days:g} is.")
        while stepper.step < step:
            self.update()

    def finalize(self) -> None:
        if self._started is not None:
            self._started.close()
        self._started = None

    def get_component_name(self) -> str:
        return "multspec" if self._started is None else " + ".join(self._started.names)

    def get_input_item_count(self) -> int:
        return len(self._stepper.inputs)

    def get_output_item_count(self) -> int:
        return len(self._stepper.outputs)

    def get_input_var_names(self) -> tuple[str, ...]:
        return tuple(self._stepper.inputs)

    def get_output_var_names(self) -> tuple[str, ...]:
        return tuple(self._stepper.outputs)

    def get_var_grid(self, name: str) -> int:
        return self._stepper.grids.index(self._variable(name).dims)

    def get_var_type(self, name: str) -> str:
        return str(self.get_value_ptr(name).dtype)

    def get_var_units(self, name: str) -> str:
        return cf_unit(self._variable(name).unit)

    def get_var_itemsize(self, name: str) -> int:
        return self.get_value_ptr(name).itemsize

    def get_var_nbytes(self, name: str) -> int:
        return self.get_value_ptr(name).nbytes

    def get_var_location(self, name: str) -> str:
        self._variable(name)
        return "node"

    def get_current_time(self) -> float:
        return self._days(self._stepper.step)

    def get_start_time(self) -> float:
        return 0.0

    def get_end_time(self) -> float:
        return self._days(self._stepper.calendar.steps)

    def get_time_units(self) -> str:
        return "d"

    def get_time_step(self) -> float:
        return self._days(self._stepper.step + 1) - self.get_current_time()

    def get_value(self, name: str, dest: Buffer) -> Buffer:
        return _copied(self.get_value_ptr(name).reshape(dest.shape), dest)

    def get_value_ptr(self, name: str) -> Array:
        self._variable(name)
        return self._stepper.values[name]

    def get_value_at_indices(self, name: str, dest: Buffer, inds: Buffer) -> Buffer:
        return _copied(self.get_value_ptr(name)[inds], dest)

    def set_value(self, name: str, src: Buffer) -> None:
        """Set an input. It keeps the value until it is set again."""
        values = self._input(name)
        if np.size(src) != values.size:
            raise InputError(f"'{name}' has {values.size} values, not {np.size(src)}.")
        values[:] = np.ravel(src)

    def set_value_at_indices(self, name: str, inds: Buffer, src: Buffer) -> None:
        self._input(name)[inds] = src

    def get_grid_rank(self, grid: int) -> int:
        return len(self._stepper.grids[grid])

    def get_grid_size(self, grid: int) -> int:
        return int(np.prod([len(axis) for axis in self._axes(grid)]))

    def get_grid_type(self, grid: int) -> str:
        return "rectilinear" if self.get_grid_rank(grid) else "scalar"

    def get_grid_shape(self, grid: int, shape: Buffer) -> Buffer:
        return _copied([len(axis) for axis in self._axes(grid)], shape)

    def get_grid_x(self, grid: int, x: Buffer) -> Buffer:
        return _copied(self._axes(grid, 1)[-1], x)

    def get_grid_y(self, grid: int, y: Buffer) -> Buffer:
        return _copied(self._axes(grid, 2)[-2], y)

    def get_grid_z(self, grid: int, z: Buffer) -> Buffer:
        return _copied(self._axes(grid, 3)[-3], z)

    def _other_kind_of_grid(self, grid: int, *buffers: Buffer) -> Any:
        raise NotImplementedError(f"this does not apply to a {self.get_grid_type(grid)} grid.")

    get_grid_node_count = get_grid_size
    get_grid_spacing = get_grid_origin = _other_kind_of_grid
    get_grid_edge_count = get_grid_face_count = get_grid_edge_nodes = _other_kind_of_grid
    get_grid_face_edges = get_grid_face_nodes = get_grid_nodes_per_face = _other_kind_of_grid

    @property
    def _stepper(self) -> _Stepper:
        if self._started is None:
            raise RunError("the model is not running. Call initialize(config_file) first.")
        return self._started

    def _days(self, step: int) -> float:
        return float(self._stepper.calendar.days_before(step))

    def _axes(self, grid: int, at_least: int = 0) -> list[Buffer]:
        if len(dims := self._stepper.grids[grid]) < at_least:
            raise ValueError(f"grid {grid} has only the dimensions {dims}.")
        return [coordinates(self._stepper.schedule.dimensions[dim]) for dim in dims]

    def _variable(self, name: str) -> Variable:
        if name not in (variables := self._stepper.variables):
            raise InputError(f"there is no variable '{name}'. {suggest(name, variables)}")
        return variables[name]

    def _input(self, name: str) -> Array:
        if name not in self._stepper.inputs:
            raise InputError(f"'{name}' is no input. {suggest(name, self._stepper.inputs)}")
        return self._stepper.values[name]


def _copied(values: Any, into: Buffer) -> Buffer:
    into[...] = values
    return into
