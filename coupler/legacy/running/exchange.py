"""The files and the command of one phase, checked against the model's declarations."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from coupler.clock import Date
from coupler.declarations import Phase, Variable
from coupler.errors import suggest
from coupler.legacy.files.layout import Layout, Vocabulary
from coupler.legacy.settings import PLACEHOLDER, ExchangeSettings, FileSettings, RecordSettings
from coupler.validation import Blame


@dataclass(frozen=True)
class File:
    """A file in the work folder, and the one that says that it is whole, if any."""

    name: str
    flag: str
    layout: Layout


@dataclass(frozen=True)
class Exchange:
    """How a program does one phase."""

    phase: Phase
    input: File
    output: File
    months: frozenset[int]
    summed: Sequence[str]
    command: Sequence[str]
    answers: Sequence[str]

    def filled(self, templates: Sequence[str], date: Date) -> list[str]:
        """Arguments or answers with their placeholders filled in."""
        values = {
            "python": sys.executable,
            "phase": self.phase.name,
            "year": str(date.year),
            "month": str(date.month),
            "input": self.input.name,
            "output": self.output.name,
        }
        return [
            PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), text)
            for text in templates
        ]


def under(blame: Blame, *keys: str) -> Blame:
    """A `Blame` for the table that these keys lead to."""
    return lambda key, cause: blame([*keys, *key], cause)


def plan_exchanges(vocabulary: Vocabulary, blame: Blame) -> dict[str, Exchange]:
    """The exchange of each phase, by its name."""
    phases = {phase.name: phase for phase in vocabulary.interface.phases}
    for name in vocabulary.settings.phases:
        if name not in phases:
            raise blame(["phases", name], f"the model has no such phase. {suggest(name, phases)}")
    return {name: _exchange(phase, vocabulary, blame) for name, phase in phases.items()}


def plan_setup(vocabulary: Vocabulary, blame: Blame) -> File | None:
    """The file that is written once, before the program starts."""
    setup = vocabulary.settings.setup
    if setup == FileSettings():
        return None
    if not setup.file or setup.records is None:
        raise blame(["setup"], "needs both `file` and `records`.")
    return _file(setup, setup.file, {}, vocabulary, under(blame, "setup"))


def _exchange(phase: Phase, vocabulary: Vocabulary, program_blame: Blame) -> Exchange:
    program, blame = vocabulary.settings, under(program_blame, "phases", phase.name)
    own = program.phases.get(phase.name, ExchangeSettings())
    if program.mode == "zipper" and (own.command or own.answers is not None):
        raise blame([], "a zipper is started once, so a phase has no `command` or `answers`.")
    if not (own.command or program.command):
        raise program_blame(["command"], 'this key is needed, as command = ["./model"].')
    for name in own.summed:
        if name not in phase.takes:
            raise blame(["summed"], f"'{name}' is not taken here. {suggest(name, phase.takes)}")
    taken = _file(own.input, f"{phase.name}.in", phase.takes, vocabulary, under(blame, "input"))
    given = _file(own.output, f"{phase.name}.out", phase.gives, vocabulary, under(blame, "output"))
    names = [Path(name) for name in (taken.name, taken.flag, given.name, given.flag) if name]
    if len(set(names)) < len(names):
        raise blame([], "the input, the output and their flags need different names.")
    if lacking := [name for name in phase.gives if name not in given.layout.variables]:
        cause = f"lacks {', '.join(lacking)}. Add a record for each, or list it under `omit`."
        raise blame(["output", "records"], cause)
    return Exchange(
        phase=phase,
        input=taken,
        output=given,
        months=frozenset(range(1, 13) if own.months is None else own.months),
        summed=own.summed,
        command=own.command or program.command,
        answers=program.answers if own.answers is None else own.answers,
    )


def _file(
    stated: FileSettings,
    usual_name: str,
    variables: Mapping[str, Variable],
    vocabulary: Vocabulary,
    blame: Blame,
) -> File:
    records = stated.records
    if records is None:
        groups = [["year", "month"], *([name] for name in variables)]
        records = [RecordSettings(values=names) for names in groups]
    layout = Layout(records, variables, vocabulary, under(blame, "records"))
    return File(stated.file or usual_name, stated.flag, layout)
