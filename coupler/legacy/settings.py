"""The `program` table of a component."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, model_validator

from coupler.errors import suggest
from coupler.parameters import BadKeyError, Month, Parameters, parameter
from coupler.references import DataFile, Stated, absolute_path

PLACEHOLDER = re.compile(r"\{([a-z]+)\}")
_PLACEHOLDERS = ("here", "python", "phase", "year", "month", "input", "output")


def _template(text: Any) -> Any:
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
        _template(program)
        if "/" in program and not program.startswith(("/", "{")):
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


Template: TypeAlias = Annotated[str, BeforeValidator(_template)]
Command: TypeAlias = Annotated[list[Template], BeforeValidator(_argument_list)]
WorkFile: TypeAlias = Annotated[str, AfterValidator(_inside_work_folder)]


class RecordSettings(Parameters):
    """What one READ or WRITE statement handles. It begins on a new line."""

    values: list[str] = parameter([], "", "Names whose values follow each other.")
    columns: list[str] = parameter([], "", "Names whose values stand side by side, as a table.")
    text: str | None = parameter(None, "", "A line that is written as it is, and passed over.")
    skip: int = parameter(0, "1", "Lines that are passed over, or left empty.", ge=0, le=10**6)
    format: str = parameter("", "", 'Fixed columns, as "I4,7F10.2". Empty means free format.')

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if bool(self.values) + bool(self.columns) + (self.text is not None) + bool(self.skip) != 1:
            raise ValueError("a record has exactly one of `values`, `columns`, `text` and `skip`.")
        return self


Records: TypeAlias = list[Annotated[RecordSettings, BeforeValidator(_short_record)]]


class FileSettings(Parameters):
    """A file that passes between the coupler and a program."""

    file: WorkFile = parameter("", "", "Its name. By default the phase's, with .in or .out.")
    records: Records | None = parameter(
        None, "", "Its layout. By default the year and month, then each variable as declared."
    )
    flag: WorkFile = parameter("", "", "A further file whose presence says that this one is whole.")


class ExchangeSettings(Parameters):
    """How a program does one phase."""

    input: FileSettings = FileSettings()
    output: FileSettings = FileSettings()
    months: list[Month] | None = parameter(None, "", "The months in which it acts. By default all.")
    summed: list[str] = parameter([], "", "Inputs that are summed over the steps since it acted.")
    command: Command = parameter([], "", "Called mode: a command for this phase only.")
    answers: list[Template] | None = parameter(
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
    answers: list[Template] = parameter([], "", "Lines for its standard input.")
    files: list[DataFile] = parameter([], "", "Files and folders to copy into its work folder.")
    setup: FileSettings = FileSettings()
    phases: dict[str, ExchangeSettings] = parameter({}, "", "The files of each phase, by name.")
    restart_files: list[WorkFile] = parameter([], "", "Files in which it keeps its whole state.")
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
    **dict.fromkeys(
        ("command", "answers", "files", "setup", "phases", "restart_files", "timeout"),
        ("zipper", "called"),
    ),
}
