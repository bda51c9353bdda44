"""The files and the command of one phase, checked against the model's declarations."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from coupler.clock import Date
from coupler.declarations import Array, Phase, Variable
from coupler.errors import RunError, suggest
from coupler.legacy.layout import Layout, Vocabulary, under
from coupler.legacy.settings import PLACEHOLDER, ExchangeSettings, FileSettings, RecordSettings
from coupler.validation import Blame


class File:
    """A file in the work folder. Its `flag`, if it has one, says that it is whole."""

    def __init__(
        self,
        stated: FileSettings,
        usual_name: str,
        variables: Mapping[str, Variable],
        vocabulary: Vocabulary,
        blame: Blame,
    ) -> None:
        self.name, self.flag = stated.file or usual_name, stated.flag
        usual = [["year", "month"], *([name] for name in variables)]
        if (records := stated.records) is None:
            records = [RecordSettings(values=names) for names in usual]
        self.layout = Layout(records, variables, vocabulary, under(blame, "records"))

    def text(self, values: Mapping[str, Array | float]) -> str:
        """What the program gets to read."""
        try:
            return self.layout.text(values)
        except ValueError as error:
            raise RunError(f"cannot write {self.name}: {error}") from None


class Exchange:
    """How a program does one phase."""

    def __init__(self, phase: Phase, vocabulary: Vocabulary, program_blame: Blame) -> None:
        program, blame = vocabulary.settings, under(program_blame, "phases", phase.name)
        own = program.phases.get(phase.name, ExchangeSettings())
        self.phase, self.summed = phase, own.summed
        self.months = frozenset(range(1, 13) if own.months is None else own.months)
        self.command = own.command or program.command
        self.answers = program.answers if own.answers is None else own.answers
        if program.mode == "zipper" and (own.command or own.answers is not None):
            raise blame([], "a zipper is started once, so a phase has no `command` or `answers`.")
        if not self.command:
            raise program_blame(["command"], 'this key is needed, as command = ["./model"].')
        for name in own.summed:
            if name not in phase.takes:
                hint = suggest(name, phase.takes)
                raise blame(["summed"], f"'{name}' is not taken here. {hint}")
        stem, takes, gives = phase.name, phase.takes, phase.gives
        self.input = File(own.input, f"{stem}.in", takes, vocabulary, under(blame, "input"))
        self.output = File(own.output, f"{stem}.out", gives, vocabulary, under(blame, "output"))
        names = [self.input.name, self.input.flag, self.output.name, self.output.flag]
        if len({Path(name) for name in names if name}) < sum(map(bool, names)):
            raise blame([], "the input, the output and their flags need different names.")
        if lacking := [name for name in gives if name not in self.output.layout.variables]:
            cause = f"lacks {', '.join(lacking)}. Add a record for each, or list it under `omit`."
            raise blame(["output", "records"], cause)

    def filled(self, texts: Sequence[str], date: Date) -> list[str]:
        """Arguments or answers with their placeholders filled in."""
        values = {
            "python": sys.executable,
            "phase": self.phase.name,
            "year": str(date.year),
            "month": str(date.month),
            "input": self.input.name,
            "output": self.output.name,
        }
        return [PLACEHOLDER.sub(lambda name: values.get(name[1], name[0]), text) for text in texts]
