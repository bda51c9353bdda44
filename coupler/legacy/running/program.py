"""A component whose phases are done by a program, through files."""

import os
import shutil
from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from coupler.clock import Date
from coupler.component import Component, Context
from coupler.declarations import Array, Inputs, Outputs
from coupler.errors import InputError, RunError
from coupler.legacy.declared import Declarations
from coupler.legacy.files.layout import PARAMETERS, Vocabulary, stamps
from coupler.legacy.files.writing import file_text
from coupler.legacy.journal import Journalled, with_growing_state, with_journal
from coupler.legacy.running import restart
from coupler.legacy.running.exchange import File, plan_exchanges, plan_setup
from coupler.legacy.running.modes import Called, Mode, Zipper
from coupler.legacy.running.workplace import Workplace
from coupler.legacy.substitute import StandIn, Substitute
from coupler.parameters import describe
from coupler.references import data_path
from coupler.validation import Blame

RESTART = "restart_files"


class ProgramPlan(Substitute):
    """A program in zipper or called mode, with its files checked against the declarations."""

    def __init__(self, vocabulary: Vocabulary, blame: Blame) -> None:
        self.settings = vocabulary.settings
        self.parameters = vocabulary.parameters
        self.exchanges = plan_exchanges(vocabulary, blame)
        self.setup = plan_setup(vocabulary, blame)
        if self.settings.restart_files:
            meaning = "The program's restart files"
            self.interface = with_growing_state(vocabulary.interface, RESTART, meaning)
        else:
            self.interface = with_journal(vocabulary.interface)

    def start(self, context: Context) -> Component[Any]:
        """Prepare the work folder. The program starts when it is first needed."""
        build = partial(Program, self, context)
        return (
            build() if self.settings.restart_files else Journalled(build, self.interface, context)
        )

    def check(self, context: Context) -> None:
        """Refuse a command whose program is not there."""
        for exchange in self.exchanges.values():
            _require_program(exchange.filled(exchange.command, context.calendar.date(0))[0])

    def files(self, phase: str) -> list[tuple[str, list[str]]]:
        """The input and the output, unless the program never acts in this phase."""
        exchange = self.exchanges[phase]
        files = (exchange.input, exchange.output) if exchange.months else ()
        return [(file.name, file.layout.contents()) for file in files]

    def warnings(self, connected: Collection[str]) -> list[str]:
        """Parameters that the run changes but the program never hears of."""
        if isinstance(self.parameters, Declarations):
            return []
        files = [*filter(None, [self.setup]), *(each.input for each in self.exchanges.values())]
        told = {name for file in files for name in file.layout.fields}
        kind = type(self.parameters)
        needed = {k: v for k, v in self.parameters if kind.model_fields[k].is_required()}
        usual = {each.key: each.value for each in describe(kind.model_construct(**needed))}
        untold = [
            described.key
            for described in describe(self.parameters)
            if described.value != usual.get(described.key)
            and PARAMETERS + described.key not in told
        ]
        shown = ", ".join(untold[:5]) + f" and {len(untold) - 5} more" * (len(untold) > 5)
        cause = f"the run sets {shown}, but no file passes that on to the program."
        return [cause] if untold else []


class Program(StandIn):
    """Writes each phase's inputs to a file, and reads its outputs from another."""

    def __init__(self, plan: ProgramPlan, context: Context) -> None:
        super().__init__(plan.parameters, context)
        self._plan = plan
        # What is carried through the months in which the program does not act.
        self._sums: dict[str, Array] = {}
        self._latest: dict[str, Array] = {}
        plan.check(context)
        self._mode = self._prepare()

    def act(self, phase: str, date: Date, inputs: Inputs) -> Outputs:
        """Ask the program, if this is one of its months."""
        exchange = self._plan.exchanges[phase]
        gives = exchange.phase.gives
        sums = {
            name: inputs[name] + self._sums.pop(f"{phase} {name}", 0.0) for name in exchange.summed
        }
        if date.month not in exchange.months:
            self._sums |= {f"{phase} {name}": total for name, total in sums.items()}
            return {
                name: self._latest.get(name, np.zeros(self._plan.interface.shape(output)))
                for name, output in gives.items()
                if not output.occasional
            }
        when = stamps(date, exchange.phase.number, self.context)
        text = _text(exchange.input, {**when, **inputs, **sums})
        numbers = self._mode.ask(exchange, date, text, when)
        occasional = [name for name, output in gives.items() if output.occasional]
        outputs = exchange.output.layout.values(numbers, occasional)
        if len(exchange.months) < 12:
            self._latest |= {n: v for n, v in outputs.items() if gives[n].over_step != "sum"}
        return outputs

    def get_state(self) -> dict[str, Array]:
        """The restart files that the program has written so far."""
        paths = {name: self._mode.workplace.folder / name for name in self._restart_files}
        if self._mode.workplace.used:
            for name in (name for name, path in paths.items() if not path.is_file()):
                raise self._mode.workplace.failure(f"the restart file {name} was not written.")
        contents = {
            "files": {name: path.read_bytes() for name, path in paths.items() if path.is_file()},
            "sums": {name: np.asarray(v, "<f8").tobytes() for name, v in self._sums.items()},
            "latest": {name: np.asarray(v, "<f8").tobytes() for name, v in self._latest.items()},
        }
        return {RESTART: restart.pack(contents)}

    def set_state(self, state: Mapping[str, Array]) -> None:
        """Put the restart files in a fresh work folder, where the program will find them."""
        contents = restart.unpack(state[RESTART])
        self._mode.close()
        self._mode = self._prepare()
        for name in self._restart_files:
            if name in contents["files"]:
                self._mode.workplace.put(name, contents["files"][name])
        self._sums = self._arrays(contents["sums"])
        self._latest = self._arrays(contents["latest"])

    def close(self) -> None:
        """End the program."""
        self._mode.close()

    @property
    def _restart_files(self) -> list[str]:
        return self._plan.settings.restart_files

    def _arrays(self, stored: Mapping[str, bytes]) -> dict[str, Array]:
        interface = self._plan.interface
        variables = {**interface.inputs, **interface.outputs}
        return {
            key: np.frombuffer(data, "<f8").reshape(interface.shape(variables[key.split()[-1]]))
            for key, data in stored.items()
        }

    def _prepare(self) -> Mode:
        settings, setup = self._plan.settings, self._plan.setup
        workplace = Workplace(self.context)
        try:
            for file in settings.files:
                workplace.copy_in(data_path(file))
            if setup is not None:
                when = stamps(self.context.calendar.date(0), 0, self.context)
                workplace.put(setup.name, _text(setup, when).encode())
        except BaseException:
            workplace.close()
            raise
        return (Zipper if settings.mode == "zipper" else Called)(settings, workplace)


def _text(file: File, values: Mapping[str, Array | float]) -> str:
    try:
        return file_text(file.layout, values)
    except ValueError as error:
        raise RunError(f"cannot write {file.name}: {error}") from None


def _require_program(program: str) -> None:
    if shutil.which(program):
        return
    if os.sep not in program:
        cause = f"'{program}' is not on the PATH. For one beside the run file, write './{program}'."
    elif Path(program).is_file():
        cause = f"{program} is not executable. Use chmod +x, or name its interpreter first."
    else:
        cause = f"there is no program {program}. Has it been built?"
    raise InputError(f"program.command: {cause}")
