"""A component whose phases are done by a program, through files."""

import os
import shutil
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from coupler.clock import Date
from coupler.component import Component, Context
from coupler.declarations import Array, Inputs, Outputs
from coupler.errors import InputError, suggest
from coupler.legacy.declared import Declarations, StandIn
from coupler.legacy.exchange import Exchange, File
from coupler.legacy.journal import JOURNAL, RESTART, Journalled, pack, unpack, with_state
from coupler.legacy.layout import PARAMETERS, Vocabulary, stamps, under
from coupler.legacy.process import Process
from coupler.legacy.settings import FileSettings
from coupler.parameters import describe
from coupler.references import data_path
from coupler.validation import Blame


class ProgramPlan:
    """A program in zipper or called mode, with its files checked against the declarations."""

    def __init__(self, vocabulary: Vocabulary, blame: Blame) -> None:
        self.settings = settings = vocabulary.settings
        self.parameters = vocabulary.parameters
        state = RESTART if settings.restart_files else JOURNAL
        self.interface = with_state(vocabulary.interface, state)
        phases = {phase.name: phase for phase in self.interface.phases}
        for name in settings.phases.keys() - phases.keys():
            raise blame(["phases", name], f"the model has no such phase. {suggest(name, phases)}")
        self.exchanges = {name: Exchange(each, vocabulary, blame) for name, each in phases.items()}
        self.setup = None
        if settings.setup != FileSettings():
            if not settings.setup.file or settings.setup.records is None:
                raise blame(["setup"], "needs both `file` and `records`.")
            self.setup = File(settings.setup, "", {}, vocabulary, under(blame, "setup"))

    def start(self, context: Context) -> Component[Any]:
        """Prepare the work folder. The program starts when it is first needed."""
        if self.settings.restart_files:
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
        self._process = self._prepare()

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
        text = exchange.input.text({**when, **inputs, **sums})
        numbers = self._process.ask(exchange, date, text, when)
        occasional = [name for name, output in gives.items() if output.occasional]
        outputs = exchange.output.layout.values(numbers, occasional)
        if len(exchange.months) < 12:
            self._latest |= {n: v for n, v in outputs.items() if gives[n].over_step != "sum"}
        return outputs

    def get_state(self) -> dict[str, Array]:
        """The restart files that the program has written so far, and what is carried."""
        files = {}
        for name in self._plan.settings.restart_files:
            if (path := self._process.folder / name).is_file():
                files[name] = path.read_bytes()
            elif self._process.child is not None:
                raise self._process.failure(f"the restart file {name} was not written.")
        sums, latest = _as_bytes(self._sums), _as_bytes(self._latest)
        return {RESTART: pack({"files": files, "sums": sums, "latest": latest})}

    def set_state(self, state: Mapping[str, Array]) -> None:
        """Put the restart files in a fresh work folder, where the program will find them."""
        contents = unpack(state[RESTART])
        self._process.close()
        self._process = self._prepare()
        for name in contents["files"].keys() & set(self._plan.settings.restart_files):
            self._process.put(name, contents["files"][name])
        self._sums, self._latest = self._arrays(contents["sums"]), self._arrays(contents["latest"])

    def close(self) -> None:
        """End the program."""
        self._process.close()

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


def _as_bytes(arrays: Mapping[str, Array]) -> dict[str, bytes]:
    return {name: np.asarray(values, "<f8").tobytes() for name, values in arrays.items()}
