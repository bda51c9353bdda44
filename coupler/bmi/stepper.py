"""Some components of a run, stepped by someone else, who also supplies what the others would."""

import logging
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from coupler.declarations import Array, Variable
from coupler.engine.local import failure
from coupler.engine.ports import Ports
from coupler.errors import InputError, RunError, suggest
from coupler.parameters import Parameters, parameter
from coupler.runfile.layers import Layers, find_run_file, read_toml
from coupler.runfile.run import load_run
from coupler.validation import validate


class BmiConfig(Parameters):
    """The file that `initialize` gets."""

    run: str = parameter(..., "", "A bundled run, or a run file.")
    components: list[str] = parameter([], "", "Those of its components to offer. By default all.")
    inputs: list[str] = parameter(
        [], "", "Optional inputs to offer that the run has no source for."
    )
    checkpoint: str = parameter("", "", "A checkpoint of that run to start from.")
    set: dict[str, Any] = parameter({}, "", "Other values for keys of the run, as with --set.")


class Stepper:
    """The values of all inputs and outputs, in arrays that stay in place, and the next stage."""

    def __init__(self, path: Path) -> None:
        layers = Layers(top=str(path))
        layers.add(read_toml(path), str(path), path.resolve().parent)
        config = validate(BmiConfig, layers.values, layers.error)
        overrides = layers.values.get("set", {})
        if config.checkpoint:
            overrides |= {"checkpoints.start_from": path.parent / config.checkpoint}
        self.run = run = load_run(find_run_file(config.run, path.parent), overrides)
        self.names = config.components or list(run.components)
        for name in set(self.names) - run.components.keys():
            raise layers.error(
                ["components"], f"the run has no '{name}'. {suggest(name, run.components)}"
            )
        interfaces = [run.components[name].interface for name in self.names]
        takes = {name: taken for each in interfaces for name, taken in each.inputs.items()}
        for name in set(config.inputs) - takes.keys():
            raise layers.error(["inputs"], f"nothing takes '{name}'. {suggest(name, takes)}")
        self.outputs = {name: given for each in interfaces for name, given in each.outputs.items()}
        self.inputs = {
            name: taken
            for name, taken in takes.items()
            if name not in self.outputs and (name in run.schedule.outputs or name in config.inputs)
        }
        self.variables: dict[str, Variable] = {**self.inputs, **self.outputs}
        self.values = {name: self._filled(v, v.default) for name, v in self.inputs.items()}
        self.values |= {name: self._filled(v, np.nan) for name, v in self.outputs.items()}
        self.calendar, self.step, self.stage = run.settings.calendar, 0, 0
        stages = ([c for c in stage if c.component in self.names] for stage in run.schedule.stages)
        self._stages = [stage for stage in stages if stage]
        self._ports = Ports(run.schedule)
        with ExitStack() as started:
            self._components = {}
            for name in self.names:
                spec, context = run.components[name], run.context(name)
                offered = self.inputs.keys() & spec.interface.inputs.keys()
                context = replace(context, connected=context.connected | offered)
                self._components[name] = spec.start(context)
                started.callback(self._components[name].close)
            if run.settings.checkpoints.start_from:
                self._restore()
            self._started = started.pop_all()

    def advance_stage(self) -> None:
        """Do the next phase, with the inputs as they are now."""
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

    def close(self) -> None:
        """Close the components."""
        self._started.close()

    def _filled(self, variable: Variable, value: float) -> Array:
        return np.full(self.run.schedule.shape(variable), float(value)).ravel()

    def _checked_input(self, name: str) -> Array:
        taken, values = self.inputs[name], self.values[name]
        source = self.run.schedule.outputs.get(name, taken)
        if not np.isfinite(values).all() or (not source.signed and (values < 0).any()):
            raise InputError(f"'{name}' has been set to a negative number or to none.")
        return values.reshape(self.run.schedule.shape(taken)).copy()

    def _restore(self) -> None:
        from coupler.checkpoints.restoring import branch_point

        checkpoint = branch_point(self.run, logging.getLogger(__name__).warning)
        assert checkpoint is not None
        self.step = checkpoint.step
        for name in self._components.keys() & checkpoint.states.keys():
            self._components[name].set_state(checkpoint.states[name])
        for name in self.values.keys() & checkpoint.held.keys():
            self.values[name][:] = checkpoint.held[name].ravel()
        self._ports.hold({n: held for n, held in checkpoint.held.items() if n in self.outputs})
