"""The `program` table of a component."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, model_validator

from coupler.errors import suggest
from coupler.parameters import BadKeyError, Month, Parameters, parameter
from coupler.references import DataFile, Stated, absolute_path, is_absolute

PLACEHOLDER = re.compile(r"\{([a-z]+)\}")
_PLACEHOLDERS = ("here", "python", "phase", "year", "month", "input", "output")


def _argument(text: Any) -> Any:
    """Fill in {here}, which only the run file's reader knows, and check the other names."""
    if not isinstance(text, str):
        return text
    if "\0" in text:
        raise ValueError("cannot hold a null character.")
    for name in PLACEHOLDER.findall(text):
        if name not in _PLACEHOLDERS:
            raise ValueError(f"{{{name}}} is no placeholder. {suggest(name, _PLACEHOLDERS)}")
    return text.replace("{here}", str(text.folder if isinstance(text, Stated) else Path.cwd()))


def _argument_list(command: Any) -> Any:
    if isinstance(command, str):
        raise ValueError(
            'must be a list of arguments, as ["./model", "--quiet"]. No shell ever reads it.'
        )
    if isinstance(command, list) and command and isinstance(program := command[0], str):
        _argument(program)
        if {"/", os.sep} & set(program) and not (is_absolute(program) or program[0] == "{"):
            # Only the folder is resolved: a program may go by the name of the link to it.
            folder = program.folder if isinstance(program, Stated) else Path.cwd()
            parent = absolute_path(Stated.within(folder, str(Path(program).parent)))
            return [str(parent / Path(program).name), *command[1:]]
    return command


def _inside_work_folder(name: str) -> str:
    path = Path(name)
    if name and (path.is_absolute() or ".." in path.parts or not path.name or "\0" in name):
        raise ValueError(f"'{name}' must name a file inside the program's work folder.")
    return name


def _short_record(record: Any) -> Any:
    if isinstance(record, str):
        return {"values": [record]}
    return {"values": record} if isinstance(record, list) else record


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _counted(place: Any) -> Any:
    if place == 0 or (isinstance(place, str) and place not in ("first", "last")):
        raise ValueError('must be "first", "last", or count from 1, or from -1 at the end.')
    return {"first": 1, "last": -1}[place] if isinstance(place, str) else place


def _not_blank(words: str) -> str:
    if not words.strip():
        raise ValueError("cannot be blank.")
    return words


Argument: TypeAlias = Annotated[str, BeforeValidator(_argument)]
Command: TypeAlias = Annotated[list[Argument], BeforeValidator(_argument_list)]
Place: TypeAlias = Annotated[int, BeforeValidator(_counted)]
Phrases: TypeAlias = Annotated[
    list[Annotated[str, AfterValidator(_not_blank)]], BeforeValidator(_as_list)
]
WorkFile: TypeAlias = Annotated[str, AfterValidator(_inside_work_folder)]


class RecordSettings(Parameters):
    """What one READ or WRITE statement handles. It begins on a new line."""

    values: list[str] = parameter([], "", "Names whose values follow each other.")
    columns: list[str] = parameter([], "", "Names whose values stand side by side, as a table.")
    text: str | None = parameter(None, "", "A line that is written as it is, and passed over.")
    skip: int = parameter(0, "1", "Lines that are passed over, or left empty.", ge=0, le=10**6)
    format: str = parameter("", "", 'Fixed columns, as "I4,7F10.2". Empty means free format.')
    after: Phrases = parameter([], "", "Words that the values follow. Several are found in turn.")
    under: Phrases = parameter([], "", "The same, for the heading of a table with the values.")
    occurrence: Place | None = parameter(None, "", 'If the words come again: 1, 2 or "last".')
    row: Place | None = parameter(None, "", 'The one row of that table to read: 1, "last" or -2.')
    file: WorkFile = parameter("", "", "Another file than the output to read this from.")

    @property
    def anchor(self) -> list[str]:
        """The words by which the record is found, if it is."""
        return self.after or self.under

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        has_lines = (self.text is not None) + bool(self.skip and not self.under)
        if bool(self.values) + bool(self.columns) + has_lines != 1:
            raise ValueError("a record has exactly one of `values`, `columns`, `text` and `skip`.")
        if self.anchor and (has_lines or (self.after and self.under)):
            raise ValueError("an anchor is `after` or `under`, and needs `values` or `columns`.")
        if self.row and not self.under:
            raise BadKeyError("row", "needs `under`, the heading of its table.")
        if self.occurrence and not self.anchor:
            raise BadKeyError("occurrence", "needs `after` or `under`.")
        return self


Records: TypeAlias = list[Annotated[RecordSettings, BeforeValidator(_short_record)]]


class FileSettings(Parameters):
    """A file that passes between the coupler and a program."""

    file: WorkFile = parameter("", "", "Its name. By default the phase's, with .in or .out.")
    records: Records | None = parameter(
        None, "", "Its layout. By default the year and month, then each variable as declared."
    )
    flag: WorkFile = parameter("", "", "A further file whose presence says that this one is whole.")
    piped: bool = parameter(False, "", "Called mode: it is the program's standard input or output.")


class EarlierSettings(Parameters):
    """A table of the years before the run, in the run's units."""

    file: DataFile = parameter(..., "", "The table.", min_length=1)
    columns: dict[str, str] = parameter(
        {}, "", "By input or dimension: the column that holds it, if that has another name."
    )


def _short_table(table: Any) -> Any:
    return {"file": table} if isinstance(table, str) else table


Tables: TypeAlias = list[Annotated[EarlierSettings, BeforeValidator(_short_table)]]


class ExchangeSettings(Parameters):
    """How a program does one phase."""

    input: FileSettings = FileSettings()
    output: FileSettings = FileSettings()
    months: list[Month] | None = parameter(None, "", "The months in which it acts. By default all.")
    from_year: int | None = parameter(None, "1", "The first year in which it acts.")
    every: int = parameter(1, "years", "It acts in one year of so many, from its first.", ge=1)
    summed: list[str] = parameter([], "", "Inputs that are summed since it acted, and by year.")
    when_given: list[str] = parameter([], "", "Inputs, as surveys, that count only when they come.")
    templates: Annotated[list[DataFile], BeforeValidator(_as_list)] = parameter(
        [], "", "Templates of its input files, each written under its own name."
    )
    earlier: Annotated[Tables, BeforeValidator(_as_list)] = parameter(
        [], "", "Tables with the `history` of the years before the run."
    )
    command: Command = parameter([], "", "Called mode: a command for this phase only.")
    answers: list[Argument] | None = parameter(
        None, "", "Called mode: answers for this phase only."
    )


class ProgramSettings(Parameters):
    """What takes the place of a component's model."""

    mode: Literal["zipper", "called", "replayed"] = parameter(
        ..., "", "It runs all along, is started for each phase, or has been run beforehand."
    )
    factors: dict[str, float] = parameter({}, "", "By name: a file holds the value times this.")
    order: dict[str, list[str]] = parameter(
        {}, "", "By name: the dimensions as a file has them, the last varying fastest."
    )
    missing: float = parameter(-999.0, "", "Stands in a file for an output that is not given.")
    omit: list[str] = parameter([], "", "Outputs of the model that the program does not give.")

    command: Command = parameter([], "", "The program and its arguments.")
    answers: list[Argument] = parameter([], "", "Lines for its standard input.")
    files: list[DataFile] = parameter([], "", "Files and folders to copy into its work folder.")
    setup: FileSettings = FileSettings()
    phases: dict[str, ExchangeSettings] = parameter({}, "", "The files of each phase, by name.")
    restart_files: list[WorkFile] = parameter([], "", "Files in which it keeps its whole state.")
    stateless: bool = parameter(False, "", "Called mode: no call depends on an earlier one.")
    success: Phrases = parameter([], "", "Called mode: words of which it must write or print one.")
    failure: Phrases = parameter([], "", "Called mode: words that mean that the call has failed.")
    on_failure: Literal["stop", "fall back"] = parameter(
        "stop", "", 'Called mode: "fall back" counts a failed call, and goes on without it.'
    )
    timeout: float = parameter(60.0, "s", "How long one phase may take.", gt=0, le=1e7)
    removes_input: bool = parameter(
        True, "", "Zipper mode: it deletes each input that it has read."
    )
    stop_file: WorkFile = parameter("", "", "Zipper mode: a file that asks it to end.")

    file: DataFile = parameter("", "", "Replayed mode: a trajectory, or an output folder.")
    variables: list[str] = parameter([], "", "Replayed mode: what to replay. By default all.")
    records: Records | None = parameter(
        None, "", "Replayed mode: the layout of one step in `file`."
    )

    @model_validator(mode="after")
    def _keys_suit_the_mode(self) -> Self:
        if self.omit and self.mode == "replayed":
            raise BadKeyError("omit", "has no use in a replay. List the `variables` to replay.")
        for key, value in self.model_dump(exclude_defaults=True).items():
            if value != {} and self.mode not in _MODES_OF_KEY.get(key, (self.mode,)):
                raise BadKeyError(key, f"has no use in the mode '{self.mode}'.")
        if self.mode == "replayed" and not self.file:
            raise BadKeyError("file", "this key is needed: it names the trajectory to replay.")
        for name, factor in self.factors.items():
            if factor == 0:
                raise BadKeyError(f"factors.{name}", "cannot be 0.")
        return self


_MODES_OF_KEY = {
    **dict.fromkeys(("file", "variables", "records"), ("replayed",)),
    **dict.fromkeys(("removes_input", "stop_file"), ("zipper",)),
    **dict.fromkeys(("stateless", "success", "failure", "on_failure"), ("called",)),
    **dict.fromkeys(
        ("command", "answers", "files", "setup", "phases", "restart_files", "timeout"),
        ("zipper", "called"),
    ),
}
