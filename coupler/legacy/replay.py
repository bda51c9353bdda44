"""A component that follows a trajectory, while its model does what the trajectory leaves open."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from coupler.clock import Calendar, Date
from coupler.component import Component, Context
from coupler.declarations import Array, Inputs, Output, Outputs
from coupler.errors import InputError, suggest
from coupler.legacy.declared import Declared, StandIn
from coupler.legacy.layout import Layout, Vocabulary, under
from coupler.legacy.trajectory import from_records, from_results, from_table
from coupler.references import data_path
from coupler.validation import Blame


class ReplayPlan:
    """A trajectory, read and checked against the declarations."""

    def __init__(self, model: type[Component[Any]], vocabulary: Vocabulary, blame: Blame) -> None:
        self.model, self.parameters = model, vocabulary.parameters
        self.settings, self.interface = vocabulary.settings, vocabulary.interface
        self.path = data_path(self.settings.file)
        variables = {**self.interface.state, **self.interface.outputs}
        for name in self.settings.variables:
            if name not in variables:
                cause = f"'{name}' is no output or state of the model. {suggest(name, variables)}"
                raise blame(["variables"], cause)
        if self.settings.records is not None:
            layout = Layout(self.settings.records, variables, vocabulary, under(blame, "records"))
            if "year" not in layout.fields:
                raise blame(["records"], "must hold 'year', to say when the values are for.")
            self.trajectory = from_records(self.path, variables, layout)
        elif self.path.is_dir() or self.path.suffix == ".nc":
            self.trajectory = from_results(self.path, variables, vocabulary)
        else:
            self.trajectory = from_table(self.path, variables, vocabulary)
        given = {name for row in self.trajectory.values() for name in row}
        given &= set(self.settings.variables or variables)
        self.replayed = [name for name in variables if name in given]
        occasional = {name for name, output in self.interface.outputs.items() if output.occasional}
        for name in set(self.settings.variables) - given - occasional:
            raise blame(["variables"], f"{self.path} has no value of '{name}'.")
        if not given and not self.settings.variables:
            raise blame(["file"], f"{self.path} gives none of {', '.join(variables)}.")

    def start(self, context: Context) -> Component[Any]:
        """Build the model, and the component that overrules it."""
        return Replay(self, context)

    def check(self, context: Context) -> None:
        """Refuse a trajectory that does not cover the run."""
        self.steps(context.calendar)

    def trial_steps(self, calendar: Calendar) -> int:
        """One step shows it at work."""
        return 1

    def files(self, phase: str) -> list[tuple[str, list[str]]]:
        """The trajectory, with the outputs of this phase that it gives."""
        gives = next(each.gives for each in self.interface.phases if each.name == phase)
        return [(self.path.name, [name for name in self.replayed if name in gives])]

    def warnings(self, context: Context, sources: Mapping[str, Output]) -> list[str]:
        """Replayed outputs that would have answered to what other components do."""
        independent = getattr(self.model, "independent_outputs", lambda _: ())(self.parameters)
        deaf = [n for n in self.replayed if n in self.interface.outputs and n not in independent]
        if not (deaf and sources):
            return []
        return [
            f"{self.path.name} replays {', '.join(deaf)}, which may depend on the live "
            f"{', '.join(sorted(sources))} but will not follow it. "
            "To replay less, list the `variables`."
        ]

    def steps(self, calendar: Calendar) -> dict[int, dict[str, Array]]:
        """The values by step. Step -1 is the one before the run, whose end is the run's start."""
        if calendar.steps_per_year > 12:
            raise InputError(f"{self.path}: a replay needs a step of at least a month.")
        rows = {}
        for step in range(-1, calendar.steps):
            date = calendar.date(step)
            rows[step] = self.trajectory.get((date.year, date.month), {})
            run_year, place = divmod(step + 1, calendar.steps_per_year)
            if place == 0 and not rows[step]:
                rows[step] = self.trajectory.get((calendar.year_labels[0] + run_year - 1, 0), {})
        self._require_cover(calendar, rows)
        return rows

    def _require_cover(self, calendar: Calendar, rows: Mapping[int, Mapping[str, Array]]) -> None:
        """A model can bridge the months between two rows, but not go on where the file ends."""
        outputs = self.interface.outputs
        has_model = not issubclass(self.model, Declared)
        span = calendar.steps_per_year if has_model else 1
        for name in self.replayed if has_model else outputs:
            if name in outputs and outputs[name].occasional:
                continue
            for first in range(0, calendar.steps, span):
                if not any(name in rows[step] for step in range(first, first + span)):
                    when = f"{'the year from ' * (span > 1)}{calendar.date(first)}"
                    raise InputError(
                        f"{self.path} has no value of '{name}' for {when}. "
                        "Extend it, or run fewer years."
                    )


class Replay(StandIn):
    """The file's values take the place of the model's outputs and state of the same names."""

    def __init__(self, plan: ReplayPlan, context: Context) -> None:
        super().__init__(plan.parameters, context)
        interface = plan.interface
        self._rows = plan.steps(context.calendar)
        phases = sorted(interface.phases, key=lambda phase: phase.number)
        named = {*plan.replayed, *plan.settings.variables}
        self._outputs = {phase.name: named & phase.gives.keys() for phase in phases}
        # An output's state is set when the output is given, and any other at the step's end.
        state = {
            name
            for name in named & interface.state.keys()
            if interface.state[name].dims == interface.outputs.get(name, interface.state[name]).dims
        }
        self._state = {phase.name: state & phase.gives.keys() for phase in phases}
        self._state[phases[-1].name] |= state - interface.outputs.keys()
        self._model = plan.model(plan.parameters, context)
        self._overwrite(state, self._rows[-1])

    def act(self, phase: str, date: Date, inputs: Inputs) -> Outputs:
        """Let the model act, and overrule it."""
        row = self._rows[date.step]
        # Copies, since an output may be a view of the state that is about to be overwritten.
        own = {name: np.array(v) for name, v in self._model.act(phase, date, inputs).items()}
        self._overwrite(self._state[phase], row)
        return own | {name: row[name] for name in self._outputs[phase] if name in row}

    def get_state(self) -> dict[str, Array]:
        """The model's state."""
        return self._model.get_state()

    def set_state(self, state: Mapping[str, Array]) -> None:
        """Set the model's state."""
        self._model.set_state(state)

    def close(self) -> None:
        """Close the model."""
        self._model.close()

    def _overwrite(self, names: Collection[str], row: Mapping[str, Array]) -> None:
        if values := {name: np.array(row[name]) for name in names if name in row}:
            try:
                self.set_state(values)
            except KeyError:  # This model takes its state only whole.
                self.set_state(self.get_state() | values)
