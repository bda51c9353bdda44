"""Set a new simulation to where a checkpoint stands."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from coupler.checkpoints.file import Checkpoint, find_checkpoint, read_checkpoint
from coupler.checkpoints.identity import labels_of
from coupler.declarations import Array, Interface, Variable
from coupler.engine.simulation import Simulation
from coupler.errors import InputError
from coupler.runfile.run import Run


def branch(simulation: Simulation, warn: Callable[[str], None] = lambda text: None) -> None:
    """Set a new simulation to its run's `checkpoints.start_from`, if it has one."""
    if (checkpoint := branch_point(simulation.run, warn)) is not None:
        restore(simulation, checkpoint)


def branch_point(run: Run, warn: Callable[[str], None]) -> Checkpoint | None:
    """The checkpoint that the run branches from, read and found to fit."""
    if not run.settings.checkpoints.start_from:
        return None
    checkpoint = read_checkpoint(find_checkpoint(Path(run.settings.checkpoints.start_from)))
    check_fit(run, checkpoint)
    for name, spec in run.components.items():
        if name not in checkpoint.states and spec.interface.state:
            warn(f"{checkpoint.path} has no {name}, which therefore begins from its start state.")
    return checkpoint


def check_fit(run: Run, checkpoint: Checkpoint) -> None:
    """Raise `InputError` unless the run has the checkpoint's calendar, grids and state."""
    misfit = f"{checkpoint.path} does not fit this run"
    for key in ("start", "step"):
        if (was := checkpoint.run[key]) != (now := getattr(run.settings, key)):
            raise InputError(f"{misfit}: its `{key}` is {was!r}, not {now!r}.")
    calendar = run.settings.calendar
    if checkpoint.step > calendar.steps:
        years = -(-checkpoint.step // calendar.steps_per_year)
        raise InputError(f"{misfit}: `years` counts from the start, and must be at least {years}.")
    for name, labels in labels_of(run).items():
        if checkpoint.labels.get(name, labels) != labels:
            raise InputError(f"{misfit}: the dimension '{name}' has other labels.")
    for name, state in checkpoint.states.items():
        if name in run.components and (fault := state_fault(run.components[name].interface, state)):
            raise InputError(f"{misfit}: {name}: {fault}.")


def restore(simulation: Simulation, checkpoint: Checkpoint) -> None:
    """Take over the state and history of a checkpoint that `check_fit` has passed."""
    run, schedule = simulation.run, simulation.run.schedule
    shapes = {name: schedule.shape(output) for name, output in schedule.outputs.items()}
    simulation.transport.set_states(
        {
            component: {
                name: state[name].copy() for name in run.components[component].interface.state
            }
            for component, state in checkpoint.states.items()
            if component in run.components
        }
    )
    simulation.ports.hold(
        {name: held for name, held in checkpoint.held.items() if held.shape == shapes.get(name)}
    )
    history = checkpoint.history.items()
    simulation.skip_to(
        checkpoint.step,
        {name: past for name, past in history if past.shape[1:] == shapes.get(name)},
    )


def is_growing(interface: Interface, variable: Variable) -> bool:
    """Whether a state variable may have any length: it has one dimension, with no labels."""
    return interface.shape(variable) == (0,)


def state_fault(interface: Interface, state: Mapping[str, Array]) -> str:
    """How a state differs from the declared one, or "" if it does not."""
    for name, declared in interface.state.items():
        if name not in state:
            return f"the state variable '{name}' is missing"
        shape = np.shape(state[name])
        if is_growing(interface, declared):
            if len(shape) != 1 or not shape[0]:
                return f"'{name}' has the shape {shape}, not one axis with at least one value"
        elif shape != interface.shape(declared):
            return f"'{name}' has the shape {shape}, not the declared {interface.shape(declared)}"
    if undeclared := sorted(state.keys() - interface.state.keys()):
        return f"the state variable '{undeclared[0]}' is not declared"
    return ""
