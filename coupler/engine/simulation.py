"""Step the components through a run, and record what they give."""

from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from coupler.declarations import Array
from coupler.engine.local import STARTING, LocalTransport, Transport
from coupler.engine.ports import Ports
from coupler.errors import InputError, RunError
from coupler.output.console import without_warnings
from coupler.output.results import Results
from coupler.references import load_code
from coupler.runfile.run import Run

MAX_RESULT_BYTES = 4 * 2**30


class Simulation:
    """A run under way. `step` is the number of steps done."""

    def __init__(self, run: Run, transport: Transport) -> None:
        self.run = run
        self.transport = transport
        self.calendar = run.settings.calendar
        self.ports = Ports(run.schedule)
        self.step = 0
        self._columns: dict[str, slice] = {}
        cells: list[int] = []
        gaps: list[int] = []
        for name, output in run.schedule.outputs.items():
            if output.recorded or run.settings.record == "all":
                place = self.ports.places[name]
                self._columns[name] = slice(len(cells), len(cells) + place.stop - place.start)
                cells.extend(range(place.start, place.stop))
                if output.occasional:
                    gaps.extend(range(self._columns[name].start, len(cells)))
        self._recorded_cells = np.array(cells, dtype=np.intp)
        self._gaps = np.array(gaps, dtype=np.intp)
        if (size := 8 * len(cells) * self.calendar.steps) > MAX_RESULT_BYTES:
            raise InputError(
                f"{run.name}: years: the results would take {size / 2**30:.1f} GiB. "
                f"The limit is {MAX_RESULT_BYTES // 2**30} GiB: run fewer years, or record less."
            )
        self._record = np.empty((self.calendar.steps, len(cells)))

    @property
    def finished(self) -> bool:
        """Whether all steps are done."""
        return self.step >= self.calendar.steps

    def advance(self) -> None:
        """Do one step: each stage waits for the outputs of the one before."""
        date, ports = self.calendar.date(self.step), self.ports
        occasional: list[str] = []
        for stage in self.run.schedule.stages:
            outputs = self.transport.act(date, stage, [*map(ports.inputs, stage)])
            for place, call in enumerate(stage):
                occasional += ports.post(call, date, outputs[place])
        row = self._record[self.step]
        ports.values.take(self._recorded_cells, out=row, mode="clip")
        row[self._gaps] = np.nan
        for name in occasional:
            if name in self._columns:
                row[self._columns[name]] = ports.values[ports.places[name]]
        self.step += 1

    def history(self) -> dict[str, Array]:
        """The recorded outputs of the steps done, with the step as the first axis."""
        schedule = self.run.schedule
        return {
            name: self._record[: self.step, columns].reshape(
                self.step, *schedule.shape(schedule.outputs[name])
            )
            for name, columns in self._columns.items()
        }

    def skip_to(self, step: int, history: Mapping[str, Array]) -> None:
        """Take the first steps as done, with this history. What it lacks stays a gap."""
        self.step = step
        self._record[:step] = np.nan
        for name, recorded in history.items():
            if name in self._columns:
                self._record[:step, self._columns[name]] = recorded.reshape(step, -1)

    def go_on_in(self, step: int, record: Array) -> None:
        """As `skip_to`, in the array of a run that records the same outputs over the same steps."""
        self.step, self._record = step, record

    def results(self) -> Results:
        """The results of the finished run."""
        schedule = self.run.schedule
        return Results(
            calendar=self.calendar,
            dimensions=schedule.dimensions,
            variables={name: schedule.outputs[name] for name in self._columns},
            values=self.history(),
        )


def dry_run(run: Run) -> None:
    """Build the components that allow it, and raise `InputError` if the run could not start."""
    components = {}
    for name, spec in run.components.items():
        if name in run.settings.processes.by_hand:
            continue
        if spec.program is not None:
            try:
                spec.program.check(run.context(name))
            except InputError as error:
                raise InputError(f"{name}, {STARTING}: {error}") from None
        elif load_code(spec.model).allows_dry_run:
            components[name] = spec
    # Warnings and crashes come again at the real start, where they reach the component's log.
    with (
        without_warnings(),
        suppress(RunError),
        closing(LocalTransport(replace(run, components=components))) as transport,
    ):
        Simulation(run, transport)
