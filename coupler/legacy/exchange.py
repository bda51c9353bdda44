"""The files and the command of one phase, checked against the model's declarations."""

import logging
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from coupler.clock import Calendar, Date
from coupler.declarations import Array, Phase, Variable
from coupler.errors import InputError, RunError, suggest
from coupler.legacy.history import HISTORY_NAMES, Years, read_earlier, template_inputs
from coupler.legacy.layout import STAMPS, Layout, Vocabulary, stamped, under
from coupler.legacy.reading import TRIAL, MalformedError, Reader, UnfinishedError, output_text
from coupler.legacy.settings import PLACEHOLDER, ExchangeSettings, FileSettings, RecordSettings
from coupler.legacy.templates import Template
from coupler.references import data_path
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
        *,
        is_report: bool = False,
    ) -> None:
        self.name, self.flag, self.piped = stated.file or usual_name, stated.flag, stated.piped
        usual = [["year", "month"], *([name] for name in variables)]
        if (records := stated.records) is None:
            records = [RecordSettings(values=names) for names in usual]
        blame_record = under(blame, "records")
        self.layout = Layout(records, variables, vocabulary, blame_record, is_report=is_report)
        others = [record.file for record in records if record.file]
        self.names = list(dict.fromkeys(filter(None, [self.flag, self.name, *others])))
        if vocabulary.settings.mode == "zipper":
            if stated.piped:
                raise blame(["piped"], "has no use in the mode 'zipper'.")
            if not self.flag and (others or any(record.anchor for record in records)):
                raise blame(["flag"], "this key is needed, to tell when a report is whole.")
        self.was_read = self._has_warned = False

    def text(self, values: Mapping[str, Array | float]) -> str:
        """What the program gets to read."""
        try:
            return self.layout.text(values)
        except ValueError as error:
            raise RunError(f"cannot write {self.name}: {error}") from None

    def read(self, folder: Path, stamps: Mapping[str, float], *, whole: bool) -> Array:
        """Unless the file is known to be whole, a line counts only once it has been ended."""
        layout, names = self.layout, [r.stated.file or self.name for r in self.layout.records]
        texts = {name: output_text(folder / name) for name in {self.name, *names}}
        ended = {name: t if whole else t[: t.rfind("\n") + 1] for name, t in texts.items()}
        readers = {name: Reader(text) for name, text in ended.items()}
        vector, places, name = layout.vector(stamps).tolist(), [], self.name
        try:
            for name, record in zip(names, layout.records, strict=True):
                places.append(readers[name].read_record(record, layout, vector, stamps))
                if record.stated.text:
                    self._compare(readers[name], name, stamped(record.text[-1], stamps))
            for name in (name for name in names if not readers[name].is_anchored):
                readers[name].finish()
        except MalformedError as error:
            hint = " A line with no line end is not read: end it, or name a `flag` file."
            is_cut = isinstance(error, UnfinishedError) and ended != texts
            comma = "," * str(error).startswith("line")
            raise type(error)(f"{name}{comma} {error}{hint * is_cut}") from None
        if not self.was_read:
            self.was_read = True
            self._tell(np.array(vector), names, places)
        return np.array(vector)

    def _compare(self, reader: Reader, name: str, expected: str) -> None:
        if (differs := reader.compare_text(expected)) and not self._has_warned:
            self._has_warned = True
            advice = "To require those words, state `success`. To pass over a line, use `skip`."
            logging.getLogger(__name__).warning("%s, %s %s", name, differs, advice)

    def _tell(self, vector: Array, names: Sequence[str], places: Sequence[range]) -> None:
        for name, lines, record in zip(names, places, self.layout.records, strict=True):
            where = f"lines {lines[0]}-{lines[-1]}" if len(lines) > 1 else f"line {lines.start}"
            for each in record.stated.values or record.stated.columns:
                if known := self.layout.fields.get(each):
                    numbers = " ".join(f"{value:.10g}" for value in vector[known.cells.ravel()])
                    TRIAL.info("Read from %s, %s: %s = %s", name, where, each, numbers)


class Exchange:
    """How a program does one phase. `written` are its input files, with the `input` last."""

    def __init__(self, phase: Phase, vocabulary: Vocabulary, program_blame: Blame) -> None:
        program, blame = vocabulary.settings, under(program_blame, "phases", phase.name)
        self.stated = own = program.phases.get(phase.name, ExchangeSettings())
        self.phase, self.vocabulary = phase, vocabulary
        self.months = frozenset(range(1, 13) if own.months is None else own.months)
        self.command = own.command or program.command
        self.answers = program.answers if own.answers is None else own.answers
        if program.mode == "zipper" and (own.command or own.answers is not None):
            raise blame([], "a zipper is started once, so a phase has no `command` or `answers`.")
        if not self.command:
            raise program_blame(["command"], 'this key is needed, as command = ["./model"].')
        if own.input.piped and self.answers:
            raise blame(["input", "piped"], "the standard input holds the `answers` already.")
        for key in ("summed", "when_given"):
            for name in set(getattr(own, key)) - phase.takes.keys():
                raise blame([key], f"'{name}' is not taken here. {suggest(name, phase.takes)}")
        self._read_templates(blame)
        self._plan_files(blame)

    def is_due(self, date: Date, calendar: Calendar) -> bool:
        """Whether this is one of its months, though perhaps before its first year."""
        first = calendar.start_year if self.stated.from_year is None else self.stated.from_year
        return date.month in self.months and (date.year - first) % self.stated.every == 0

    def acts(self, date: Date, calendar: Calendar) -> bool:
        """Whether the program is asked in this step."""
        return self.is_due(date, calendar) and date.year >= (self.stated.from_year or date.year)

    def texts(
        self, when: Mapping[str, float], inputs: Mapping[str, Array], history: Mapping[str, Any]
    ) -> dict[str, str]:
        """The text of each input file, by its name."""
        named: dict[str, Any] = {}
        if self.templates:
            present = template_inputs(inputs, self.phase.takes, self.vocabulary, int(when["year"]))
            named = {**self._constants, **when, **history, **present}
        return {
            file.name: file.text(named if isinstance(file, Template) else {**when, **inputs})
            for file in self.written
        }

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

    def _read_templates(self, blame: Blame) -> None:
        own, vocabulary, takes = self.stated, self.vocabulary, self.phase.takes
        self._constants: dict[str, Any] = {
            name: list(dimension.labels)
            for name, dimension in vocabulary.interface.dimensions.items()
        }
        self._constants["parameters"] = vocabulary.parameters.model_dump()
        names = [*self._constants, *STAMPS, *HISTORY_NAMES, *takes]
        self.templates = [Template(data_path(file), names) for file in own.templates]
        self.has_history = any(each.uses.intersection(HISTORY_NAMES) for each in self.templates)
        if own.earlier and not self.has_history:
            raise blame(["earlier"], "has no use, since no template names the `history`.")
        self.earlier: Years = {}
        for index, table in enumerate(own.earlier):
            try:
                for year, row in read_earlier(table, takes, vocabulary).items():
                    for name in row.keys() & self.earlier.setdefault(year, {}):
                        raise InputError(f"another table has '{name}' for {year} too.")
                    self.earlier[year] |= row
            except InputError as error:
                raise blame(["earlier", index], str(error)) from None

    def _plan_files(self, blame: Blame) -> None:
        own, phase, vocabulary = self.stated, self.phase, self.vocabulary
        templated = [each.name for each in self.templates] if own.input.records is None else []
        usual = templated[0] if templated else f"{phase.name}.in"
        self.input = File(own.input, usual, phase.takes, vocabulary, under(blame, "input"))
        usual, blame_output = f"{phase.name}.out", under(blame, "output")
        self.output = File(own.output, usual, phase.gives, vocabulary, blame_output, is_report=True)
        self.written: list[File | Template] = [*self.templates]
        if self.input.name not in templated:
            self.written.append(self.input)
        self.written.sort(key=lambda file: file.name == self.input.name)
        names = [*(file.name for file in self.written), self.input.flag, *self.output.names]
        names += [self.output.flag] * (self.output.flag == self.output.name)
        if len({Path(name) for name in names if name}) < sum(map(bool, names)):
            raise blame([], "the inputs, the output and their flags need different names.")
        if lacking := [name for name in phase.gives if name not in self.output.layout.variables]:
            cause = f"lacks {', '.join(lacking)}. Add a record for each, or list it under `omit`."
            raise blame(["output", "records"], cause)
