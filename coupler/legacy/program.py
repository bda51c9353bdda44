"""A component whose phases are done by a program, through files."""

import logging
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from coupler.clock import Calendar, Date
from coupler.component import Component, Context
from coupler.declarations import Array, Inputs, Output, Outputs, Phase
from coupler.errors import InputError, RunError, suggest
from coupler.legacy.declared import Declarations, StandIn
from coupler.legacy.exchange import Exchange, File
from coupler.legacy.history import template_history
from coupler.legacy.journal import JOURNAL, RESTART, Journalled, pack, unpack, with_state
from coupler.legacy.layout import PARAMETERS, Vocabulary, stamps, under
from coupler.legacy.process import Process
from coupler.legacy.settings import FileSettings
from coupler.parameters import describe, former_key
from coupler.references import data_path
from coupler.validation import Blame

_NOT_GIVEN = -1e300


class ProgramPlan:
    """A program in zipper or called mode, with its files checked against the declarations."""

    def __init__(self, name: str, vocabulary: Vocabulary, blame: Blame) -> None:
        self.settings = settings = vocabulary.settings
        self.parameters = vocabulary.parameters
        phases = {phase.name: phase for phase in vocabulary.interface.phases}
        for key in settings.phases.keys() - phases.keys():
            raise blame(["phases", key], f"the model has no such phase. {suggest(key, phases)}")
        self.exchanges = {key: Exchange(each, vocabulary, blame) for key, each in phases.items()}
        self.failed = {key: f"{name}_{key}_failed".replace("-", "_") for key in phases}
        interface = replace(vocabulary.interface, phases=[*map(self._as_run, phases.values())])
        self._has_journal = not (settings.restart_files or settings.stateless)
        self.interface = with_state(interface, JOURNAL if self._has_journal else RESTART)
        self.setup = None
        if settings.setup != FileSettings():
            if not settings.setup.file or settings.setup.records is None or settings.setup.piped:
                raise blame(["setup"], "needs both `file` and `records`, and is not `piped`.")
            self.setup = File(settings.setup, "", {}, vocabulary, under(blame, "setup"))

    def start(self, context: Context) -> Component[Any]:
        """Prepare the work folder. The program starts when it is first needed."""
        if not self._has_journal:
            return Program(self, context)
        return Journalled(lambda: Program(self, context), self.interface, context)

    def check(self, context: Context) -> None:
        """Refuse a command whose program is not there."""
        for exchange in self.exchanges.values():
            program = exchange.filled(exchange.command, context.calendar.date(0))[0]
            if shutil.which(program):
                continue
            if os.sep not in program:
                cause = f"is not on the PATH. For one beside the run file, write './{program}'."
            elif Path(program).is_file():
                cause = "is not executable. Use chmod +x, or name its interpreter first."
            else:
                cause = "is not there. Has it been built?"
            raise InputError(f"program.command: '{program}' {cause}")

    def trial_steps(self, calendar: Calendar) -> int:
        """How many steps it takes until the program has acted in each of its phases."""
        return max(self._first_call(each, calendar) for each in self.exchanges.values()) or 1

    def files(self, phase: str) -> list[tuple[str, list[str]]]:
        """The inputs and the output, unless the program never acts in this phase."""
        exchange = self.exchanges[phase]
        return [
            (file.name, file.layout.contents() if isinstance(file, File) else sorted(file.uses))
            for file in ((*exchange.written, exchange.output) if exchange.months else ())
        ]

    def warnings(self, context: Context, sources: Mapping[str, Output]) -> Iterator[str]:
        """What is allowed but may not be meant, given the `sources` of its inputs."""
        for phase, exchange in self.exchanges.items():
            own, key = exchange.stated, f"program.phases.{phase}"
            if exchange.months and not self._first_call(exchange, context.calendar):
                yield f"the run ends before the program first acts. See {key}."
            kept = sources.keys() & exchange.phase.takes if exchange.has_history else ()
            for name in sorted(kept):
                if sources[name].over_step == "sum" and name not in own.summed:
                    yield f"the history has one step's '{name}' a year. List it in {key}.summed."
                elif sources[name].occasional and name not in own.when_given:
                    yield f"the history repeats an old '{name}'. List it in {key}.when_given."
        yield from self._untold_parameters()

    def _as_run(self, phase: Phase) -> Phase:
        """The phase with the inputs that count only when they come, and its count of failures."""
        takes, gives = dict(phase.takes), dict(phase.gives)
        for name in self.exchanges[phase.name].stated.when_given:
            takes[name] = replace(takes[name], held=False, default=_NOT_GIVEN)
        if self.settings.on_failure == "fall back":
            meaning = "1 if the program's call failed, else 0"
            gives[self.failed[phase.name]] = Output((), "1", meaning, occasional=True)
        return replace(phase, takes=takes, gives=gives)

    def _first_call(self, exchange: Exchange, calendar: Calendar) -> int:
        dates = map(calendar.date, range(calendar.steps if exchange.months else 0))
        return next((date.step + 1 for date in dates if exchange.acts(date, calendar)), 0)

    def _untold_parameters(self) -> list[str]:
        if isinstance(self.parameters, Declarations):
            return []
        files = [*filter(None, [self.setup]), *(each.input for each in self.exchanges.values())]
        told = {name for file in files for name in file.layout.fields}
        for exchange in self.exchanges.values():
            told.update(*(re.findall(r"parameters[.\w]+", t.source) for t in exchange.templates))
        kind = type(self.parameters)
        needed = {k: v for k, v in self.parameters if kind.model_fields[k].is_required()}
        usual = {each.key: each.value for each in describe(kind.model_construct(**needed))}
        untold = [
            described.key
            for described in describe(self.parameters)
            if described.value != usual.get(described.key)
            and PARAMETERS + described.key not in told
            and PARAMETERS + former_key(self.parameters, described.key) not in told
        ]
        shown = ", ".join(untold[:5]) + f" and {len(untold) - 5} more" * (len(untold) > 5)
        cause = f"the run sets {shown}, but no file passes that on to the program."
        return [cause] if untold else []


class Program(StandIn):
    """Writes each phase's inputs to a file, and reads its outputs from another."""

    def __init__(self, plan: ProgramPlan, context: Context) -> None:
        super().__init__(plan.parameters, context)
        self._plan = plan
        # What is carried: by "phase input", by output, and by "phase year input".
        self._sums: dict[str, Array] = {}
        self._latest: dict[str, Array] = {}
        self._history: dict[str, Array] = {}
        self._history_since: int | None = None
        self._failures = 0
        plan.check(context)
        self._process = self._prepare()

    def act(self, phase: str, date: Date, inputs: Inputs) -> Outputs:
        """Ask the program, if this is one of its months."""
        exchange, calendar = self._plan.exchanges[phase], self.context.calendar
        own, gives = exchange.stated, exchange.phase.gives
        given = {
            name: value
            for name, value in inputs.items()
            if name not in own.when_given or (value != _NOT_GIVEN).any()
        }
        # A run, or a branch that this program is new in, may begin in the middle of a year.
        if self._history_since is None and calendar.date(date.step - 1).year < date.year:
            self._history_since = date.year
        if exchange.has_history and self._history_since is not None:
            _gather(self._history, f"{phase} {date.year}", given, own.summed)
        carried = [*own.summed, *own.when_given]
        _gather(self._sums, phase, {n: given[n] for n in carried if n in given}, own.summed)
        if exchange.is_due(date, calendar):
            keys = {name: f"{phase} {name}" for name in carried}
            given |= {name: self._sums.pop(key) for name, key in keys.items() if key in self._sums}
        if not exchange.acts(date, calendar):
            return self._as_before(exchange)
        when = stamps(date, exchange.phase.number, self.context)
        texts = exchange.texts(when, given, self._years_so_far(exchange, date))
        falls_back = self._plan.settings.on_failure == "fall back"
        try:
            outputs = self._outputs(exchange, self._process.ask(exchange, date, texts, when))
        except RunError as error:
            if not falls_back:
                raise
            self._failures += 1
            message = "the call of %s failed, and the run goes on without it (%d so far): %s"
            logging.getLogger(__name__).warning(message, date, self._failures, error)
            return self._as_before(exchange) | {self._plan.failed[phase]: np.array(1.0)}
        self._latest |= {n: v for n, v in outputs.items() if gives[n].over_step != "sum"}
        return outputs | ({self._plan.failed[phase]: np.array(0.0)} if falls_back else {})

    def get_state(self) -> dict[str, Array]:
        """The restart files that the program has written so far, and what is carried."""
        files = {}
        for name in self._plan.settings.restart_files:
            if (path := self._process.folder / name).is_file():
                files[name] = path.read_bytes()
            elif self._process.child is not None:
                raise self._process.failure(f"the restart file {name} was not written.")
        arrays = {"sums": self._sums, "latest": self._latest, "history": self._history}
        contents = {key: _as_bytes(each) for key, each in arrays.items()}
        counts = {"failures": self._failures, "history_since": self._history_since}
        return {RESTART: pack({"files": files, **contents, **counts})}

    def set_state(self, state: Mapping[str, Array]) -> None:
        """Put the restart files in a fresh work folder, where the program will find them."""
        contents = unpack(state[RESTART])
        self._process.close()
        self._process = self._prepare()
        for name in contents["files"].keys() & set(self._plan.settings.restart_files):
            self._process.put(name, contents["files"][name])
        self._sums, self._latest = self._arrays(contents["sums"]), self._arrays(contents["latest"])
        self._history = self._arrays(contents.get("history", {}))
        self._history_since = contents.get("history_since")
        self._failures = contents.get("failures", 0)

    def close(self) -> None:
        """End the program."""
        self._process.close()

    def _as_before(self, exchange: Exchange) -> dict[str, Array]:
        """The outputs of a step without an answer."""
        return {
            name: self._latest.get(name, np.zeros(self._plan.interface.shape(output)))
            for name, output in exchange.phase.gives.items()
            if not output.occasional
        }

    def _outputs(self, exchange: Exchange, numbers: Array) -> dict[str, Array]:
        gives = exchange.phase.gives
        outputs = exchange.output.layout.values(numbers, [n for n in gives if gives[n].occasional])
        for name, values in outputs.items():
            if not gives[name].signed and values.min() < 0:
                raise self._process.failure(f"'{name}' is negative ({values.min():g}).")
        return outputs

    def _years_so_far(self, exchange: Exchange, date: Date) -> dict[str, Any]:
        """The history up to the last calendar year that this step completes."""
        if not exchange.has_history:
            return {}
        since = date.year + 1 if self._history_since is None else self._history_since
        years = {year: row for year, row in exchange.earlier.items() if year < since}
        years[since] = {}
        for key, values in self._history.items():
            phase, year, name = key.split()
            if phase == exchange.phase.name:
                years.setdefault(int(year), {})[name] = values
        last = self.context.calendar.date(date.step + 1).year - 1
        return template_history(years, last, exchange.phase.takes, exchange.vocabulary)

    def _arrays(self, stored: Mapping[str, bytes]) -> dict[str, Array]:
        interface = self._plan.interface
        variables = {**interface.inputs, **interface.outputs}
        return {
            key: np.frombuffer(data, "<f8").reshape(interface.shape(variables[key.split()[-1]]))
            for key, data in stored.items()
        }

    def _prepare(self) -> Process:
        process = Process(self._plan.settings, self.context)
        try:
            for file in self._plan.settings.files:
                process.copy_in(data_path(file))
            if (setup := self._plan.setup) is not None:
                when = stamps(self.context.calendar.date(0), 0, self.context)
                process.put(setup.name, setup.text(when).encode())
        except BaseException:
            process.close()
            raise
        return process


def _gather(into: dict[str, Array], prefix: str, given: Inputs, summed: list[str]) -> None:
    """Keep the sum of the inputs that are `summed`, and the latest of the others."""
    for name, value in given.items():
        key = f"{prefix} {name}"
        into[key] = value + into.get(key, 0.0) if name in summed else value


def _as_bytes(arrays: Mapping[str, Array]) -> dict[str, bytes]:
    return {name: np.asarray(values, "<f8").tobytes() for name, values in arrays.items()}
