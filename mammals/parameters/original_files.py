"""Turn the input files of Tjelta (1993), Appendix, into run-file keys.

A line is its numbers, then an optional `*`, then a comment. Blank lines do not count.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError
from pydantic_core import to_jsonable_python

from coupler import DataFile, InputError, data_path
from coupler.parameters import BadKeyError, Parameters, inner_table
from coupler.tables.numbers import plain_number
from coupler.text import read_text
from mammals.parameters.population import Move, first_bad_move
from mammals.parameters.sources import LAST_YEAR, MAX_ANIMALS

_MEANT_AS_NUMBER = re.compile(r"[-+]?[.,]?\d")


class Line(NamedTuple):
    """The numbers of one line."""

    path: Path
    number: int
    values: list[float]

    def error(self, cause: str) -> InputError:
        """An error that names the file and the line."""
        return InputError(f"{self.path}, line {self.number}: {cause}")

    def expect(self, count: int, what: str) -> list[float]:
        """The values, which must be `count`."""
        if len(self.values) != count:
            numbers = "1 number" if count == 1 else f"{count} numbers"
            raise self.error(f"expected {numbers} ({what}), but found {len(self.values)}.")
        return self.values

    def whole(self, position: int, what: str, low: int, high: int) -> int:
        """One value, which must be a whole number from `low` to `high`."""
        value = self.values[position]
        if value != int(value) or not low <= value <= high:
            raise self.error(f"{what} must be a whole number from {low} to {high}, not {value:g}.")
        return int(value)


class Entry(NamedTuple):
    """One line of a parameter file: its name there, its key here, and its count of numbers.

    An entry without a key is read and not used. A length of 0 is any.
    """

    name: str
    key: str
    length: int = 1
    per: float = 1


class Layout(NamedTuple):
    """The files of one species. `migrations` has the table that each of those files fills."""

    parameters: str
    entries: list[Entry]
    stock: str
    catch: str
    catch_columns: list[str]
    migrations: dict[str, str]
    first_area: int
    laws: dict[str, Any]


def _entries(own: list[Entry], areas: int) -> list[Entry]:
    return [
        Entry("mort0", "rates.young_mortality"),
        Entry("mort", "rates.mortality"),
        *own,
        Entry("catch", "hunt.rate", per=100),
        Entry("ereq", "energy.metabolic_rate", 12),
        Entry("repro", "rates.birth_rates", 0),
        Entry("eoth", "energy_content.other"),
        Entry("doth", "diet.other_food", areas),
        Entry("scap", "suitability.capelin"),
        Entry("sher", "suitability.herring"),
        Entry("spol", ""),
        Entry("scod", "suitability.cod"),
        Entry("soth", "suitability.other"),
        Entry("dprey", "diet.normal_density"),
        Entry("flev", "diet.normal_feeding_level"),
        Entry("equiv", "feedback.energy_per_weight"),
    ]


_LAWS = {"energy.law": "metabolic", "diet.law": "feeding-level", "processes.feedback": True}
WHALE_FILES = Layout(
    parameters="parwhale",
    entries=_entries([], 8),
    stock="min-stock",
    catch="min-catch",
    catch_columns=["catch"],
    migrations={"min-mig": "migration"},
    first_area=0,
    laws={**_LAWS, "weight_curve": "gompertz"},
)
SEAL_FILES = Layout(
    parameters="parseal",
    entries=_entries(
        [Entry("mort1", "invasions.mortality"), Entry("catch0", "hunt.pup_rate", per=100)], 7
    ),
    stock="harp-stock",
    catch="harp-catch",
    catch_columns=["pups", "older seals"],
    migrations={"harp-mig-1": "migration", "harp-mig-2": "invasions"},
    first_area=1,
    laws=_LAWS,
)


def with_original_files(table: Any, kind: type[Parameters], layout: Layout) -> Any:
    """`table` with the values of the files that its `original_files` names, in place of that key.

    A key that the table states wins over the files. But a resolved run states every key, so in
    one of those only a value other than the default does.
    """
    if not isinstance(table, dict) or not table.get("original_files"):
        return table
    try:
        folder = data_path(TypeAdapter(DataFile).validate_python(table["original_files"]))
        values = read_original_files(folder, kind, layout)
    except ValidationError as fault:
        cause = fault.errors()[0]["msg"].removeprefix("Value error, ").strip()
        raise BadKeyError("original_files", cause) from None
    except InputError as error:
        raise BadKeyError("original_files", str(error)) from None
    resolved = table.keys() >= kind.model_fields.keys() - {"animal", "birth_factors"}
    merged = {key: dict(part) if isinstance(part, dict) else part for key, part in table.items()}
    for key, value in values.items():
        group, _, name = key.rpartition(".")
        stated = merged.setdefault(group, {}) if group else merged
        field = (inner_table(kind, group) if group else kind).model_fields[name]
        unstated = to_jsonable_python(field.default) if resolved else None
        if isinstance(stated, dict) and stated.get(name) == unstated:
            stated[name] = value
    return merged | {"original_files": ""}


def read_original_files(folder: Path, kind: type[Parameters], layout: Layout) -> dict[str, Any]:
    """The values by dotted key. Each file is in `folder` or, as in 1993, in its folder `Data`."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name the one that holds {layout.parameters}.")

    def find(name: str) -> Path | None:
        return next((p for p in (folder / name, folder / "Data" / name) if p.exists()), None)

    def require(name: str) -> Path:
        if (path := find(name)) is None:
            raise InputError(f"there is no file '{name}' in {folder} or in {folder / 'Data'}.")
        return path

    values = layout.laws | dict(_parameters(require(layout.parameters), kind, layout.entries))
    values["start.recorded"] = _stocks(require(layout.stock), len(values["rates.birth_rates"]))
    values["hunt.recorded"] = _catches(require(layout.catch), layout.catch_columns)
    for name, group in layout.migrations.items():
        values[f"{group}.moves"] = _moves(require(name), layout.first_area)
    return values


def _parameters(
    path: Path, kind: type[Parameters], entries: list[Entry]
) -> Iterator[tuple[str, Any]]:
    written = read_lines(path, wrapped_comments=True)
    lines = [line for line in written if line.values]
    # Checked first: once a line is missing, every value after it is taken for another.
    if len(lines) < len(entries):
        names = ", ".join(entry.name for entry in entries)
        wordy = [f" Line {line.number} has none." for line in written if not line.values]
        raise InputError(
            f"{path}: found {len(lines)} lines of numbers, not the {len(entries)} of {names}."
            + "".join(wordy[:3])
        )
    for entry, line in zip(entries, lines, strict=False):
        numbers = line.expect(entry.length, entry.name) if entry.length else line.values
        if entry.length == 8:
            yield _checked(kind, "diet.other_food_outside", numbers[0], entry, line)
            numbers = numbers[1:]
        if entry.key:
            value = numbers[0] / entry.per if entry.length == 1 else numbers
            yield _checked(kind, entry.key, value, entry, line)
    if len(lines) > len(entries):
        raise lines[len(entries)].error(f"there are numbers after the last, {entries[-1].name}.")


def _checked(
    kind: type[Parameters], key: str, value: Any, entry: Entry, line: Line
) -> tuple[str, Any]:
    """The key and value, if the run file would accept them."""
    group, name = key.split(".")
    try:
        inner_table(kind, group).model_validate({name: value})
    except ValidationError as fault:
        rule = fault.errors()[0]["msg"].replace("Input should", "must")
        scale = f" / {entry.per:g}" if entry.per != 1 else ""
        raise line.error(f"{entry.name}{scale}: {rule}.") from None
    return key, value


def _stocks(path: Path, ages: int) -> list[list[float]]:
    lines = read_lines(path)
    if not lines:
        raise InputError(f"{path}: there is no stock in the file.")
    return [_year_and_animals(line, ages, f"the ages 0-{ages - 1}, as in repro") for line in lines]


def _catches(path: Path, columns: list[str]) -> list[list[float]]:
    rows: dict[float, list[float]] = {}
    for line in read_lines(path):
        row = _year_and_animals(line, len(columns), " and ".join(columns))
        if rows.setdefault(row[0], row) is not row:
            raise line.error(f"the year {row[0]} is there twice.")
    return list(rows.values())


def _year_and_animals(line: Line, count: int, what: str) -> list[float]:
    animals = line.expect(count + 1, f"a year, then {what}")[1:]
    if max(animals) > MAX_ANIMALS:
        raise line.error(f"{max(animals):g} animals are more than the limit, {MAX_ANIMALS:g}.")
    return [line.whole(0, "the year", 0, LAST_YEAR), *animals]


def _moves(path: Path, first_area: int) -> list[Move]:
    lines = read_lines(path)
    if not lines:
        raise InputError(f"{path}: there is no move in the file.")
    moves = []
    for line in lines:
        share = line.expect(4, "month, area left, area reached, share")[3]
        if share > 1:
            raise line.error(f"the share must be at most 1, not {share:g}.")
        origin, target = (line.whole(place, "an area", first_area, 7) for place in (1, 2))
        moves.append((line.whole(0, "the month", 1, 12), origin, target, share))
    if fault := first_bad_move(moves):
        raise lines[fault[0]].error(fault[1])
    return moves


def read_lines(path: Path, *, wrapped_comments: bool = False) -> list[Line]:
    """The lines that are neither blank nor begun by `*` or `#`.

    Each must start with a number. With `wrapped_comments` it may have none, since the comments of
    the parameter files run on.
    """
    lines = []
    for number, text in enumerate(read_text(path).split("\n"), 1):
        line = Line(path, number, [])
        # Files from DOS end in Ctrl-Z.
        words = re.split(r"[*#\x1a]", text, maxsplit=1)[0].split()
        for word in words:
            if (value := plain_number(word.removesuffix("%"))) is None:
                if _MEANT_AS_NUMBER.match(word) or not (line.values or wrapped_comments):
                    raise line.error(f"'{word[:30]}' is not a number, such as 0.25.")
                break
            if not 0 <= value < math.inf:
                raise line.error(f"{word[:30]} is {'negative' if value < 0 else 'too large'}.")
            line.values.append(value)
        if words:
            lines.append(line)
    return lines
