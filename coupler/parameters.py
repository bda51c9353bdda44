"""Parameters that carry their unit, bounds, meaning, symbol and source."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, Self, TypeAlias, TypeVar

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, model_validator

from coupler.doubts import Doubt, Surroundings
from coupler.errors import did_you_mean, suggest
from coupler.units import unit_factor

__all__ = [
    "SETTING",
    "BadKeyError",
    "Described",
    "Month",
    "NonNegative",
    "Parameters",
    "Positive",
    "Share",
    "Source",
    "YearMonth",
    "assumed",
    "describe",
    "fitted",
    "observed",
    "parameter",
    "published",
    "restated",
]

Month: TypeAlias = Annotated[int, Field(ge=1, le=12)]
YearMonth: TypeAlias = Annotated[str, StringConstraints(pattern=r"^\d{4}-(0[1-9]|1[0-2])$")]
WORD = r"^[a-z][a-z0-9_]*$"
Word: TypeAlias = Annotated[str, StringConstraints(pattern=WORD)]
Share: TypeAlias = Annotated[float, Field(ge=0, le=1)]
NonNegative: TypeAlias = Annotated[float, Field(ge=0)]
Positive: TypeAlias = Annotated[float, Field(gt=0)]
Range: TypeAlias = tuple[float, float]
Plausible: TypeAlias = Range | Mapping[str, Range] | None

_NUMBER_WITH_UNIT = re.compile(
    r"\s*([-+]?(?>\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?+)\s*([^-+–:\s.,_].*)"
)
# In "1 500 kt", the 500 is no part of the unit.
_NUMBER_IN_UNIT = re.compile(r"(?<![A-Za-z^\d.-])(?!1 ?/)\d")


@dataclass(frozen=True)
class Source:
    """Where a number comes from. A "setting" is a choice of how to run, not a claim on nature."""

    kind: Literal["published", "observed", "assumed", "fitted", "setting"]
    note: str = ""


def published(where: str) -> Source:
    """A value printed in a paper: name the paper and the table or equation."""
    return Source("published", where)


def observed(by_whom: str) -> Source:
    """A value from data: say who measured it, and when."""
    return Source("observed", by_whom)


def assumed(why: str) -> Source:
    """A value chosen here: say why."""
    return Source("assumed", why)


def fitted(to_what: str) -> Source:
    """A value estimated here: say from what."""
    return Source("fitted", to_what)


SETTING = Source("setting")


def parameter(
    default: Any,
    unit: str,
    meaning: str,
    source: Source = SETTING,
    *,
    symbol: str = "",
    plausible: Plausible = None,
    **bounds: Any,
) -> Any:
    """Declare a field of a `Parameters` class.

    `unit` is "1" for a pure number and "" for what is no number. `symbol` is the paper's.
    `bounds` are pydantic's: `ge`, `gt`, `le`, `lt`, `min_length`, `max_length`. A value beyond them
    is refused, and one beyond the `plausible` range draws a warning. For a file, `plausible` has a
    range for each column.
    """
    notes: dict[str, Any] = {"unit": unit, "symbol": symbol, "kind": source.kind}
    notes |= {"note": source.note, "plausible": plausible}
    return Field(default, description=meaning, json_schema_extra=notes, **bounds)


@dataclass(frozen=True)
class _Restated:
    default: Any
    notes: dict[str, Any]


def restated(
    default: Any, source: Source = SETTING, *, symbol: str = "", plausible: Plausible = None
) -> Any:
    """In a subclass, give an inherited parameter another default. Unit, meaning and bounds stay."""
    notes: dict[str, Any] = {"symbol": symbol, "kind": source.kind, "note": source.note}
    return _Restated(default, notes | ({"plausible": plausible} if plausible else {}))


class BadKeyError(ValueError):
    """Raised by a validator to blame one key of the table that it checks."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key

    def within(self, table: str) -> "BadKeyError":
        """The same error, as the table around this one raises it."""
        return BadKeyError(f"{table}.{self.key}", str(self))


class Parameters(BaseModel):
    """A table of a run file. Nest one class in another to group keys.

    A number may be written with its unit, as "200 kt" or `{value = 200, unit = "kt"}`. Another unit
    of the same kind is converted to the declared one.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)
    former_keys: ClassVar[Mapping[str, str]] = {}
    """The present name of each key that an earlier release named otherwise."""
    main_keys: ClassVar[str] = ""
    """The keys that people change most, with spaces between, for `coupler new` to offer."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name, value in list(vars(cls).items()):
            if isinstance(value, _Restated):
                parents = (base for base in cls.__mro__[1:] if issubclass(base, Parameters))
                parent = next(base for base in parents if name in base.model_fields)
                field = parent.model_fields[name]
                notes = {**_notes(parent, name), **value.notes}
                anew = Field(value.default, description=field.description, json_schema_extra=notes)
                anew.metadata = list(field.metadata)
                setattr(cls, name, anew)

    @classmethod
    def for_run(cls, table: Mapping[str, Any], shared: Mapping[str, Any]) -> type[Self]:
        """The class that checks this `table`, given what the run's components have `shared`.

        Override it where the keys depend on the run, as with a key for each prey: add them by
        `with_keys`, and return the new class's `with_inner_tables`.
        """
        return cls.with_inner_tables(table, shared)

    @classmethod
    def with_inner_tables(cls, table: Mapping[str, Any], shared: Mapping[str, Any]) -> type[Self]:
        """This class, with `for_run` applied to each table in it."""
        changed = tuple(
            (name, found)
            for name, kind in _tables(cls)
            if (found := kind.for_run(stated_table(table, name), shared)) is not kind
        )
        return with_tables(cls, changed) if changed else cls

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The keys that cannot act in this run, and the values that do not suit it.

        It is asked once before a launch, and never when a run is only loaded.
        """
        yield from ()

    @model_validator(mode="before")
    @classmethod
    def _check_keys_and_units(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        if not cls.former_keys.keys().isdisjoint(table):
            table = _with_present_keys(table, cls.former_keys)
        for key in table:
            if key not in cls.model_fields:
                raise BadKeyError(key, f"unknown key. {_nearest_key(key, cls)}")
        return {
            key: _without_unit(key, value, _notes(cls, key)["unit"]) for key, value in table.items()
        }


TableT = TypeVar("TableT", bound=Parameters)


def with_keys(base: type[TableT], keys: Mapping[str, tuple[Any, Any] | None]) -> type[TableT]:
    """A subclass with these keys added or replaced, each as its type and its `parameter`.

    None takes a key away. Making a class is slow, so cache the result.
    """
    annotations = {name: key[0] if key else ClassVar[None] for name, key in keys.items()}
    defaults = {name: key[1] if key else None for name, key in keys.items()}
    body = {"__annotations__": annotations, "__module__": base.__module__, "__doc__": base.__doc__}
    return type(base.__name__, (base,), body | defaults)


@cache
def with_tables(
    base: type[TableT], tables: tuple[tuple[str, type[Parameters]], ...]
) -> type[TableT]:
    """A subclass that holds these tables, by name."""
    unstated = Field(default_factory=dict, validate_default=True)
    return with_keys(base, {name: (kind, unstated) for name, kind in tables})


def with_default(base: type[TableT], key: str, default: Any) -> type[TableT]:
    """A subclass with another default for a dotted key, if it has that key."""
    name, _, rest = key.partition(".")
    if name not in base.model_fields:
        return base
    if rest:
        return with_tables(base, ((name, with_default(inner_table(base, name), rest, default)),))
    return with_keys(base, {name: (base.model_fields[name].annotation, restated(default))})


def inner_table(outer: type[Parameters], name: str) -> type[Parameters]:
    """The class of a table within another."""
    return dict(_tables(outer))[name]


def stated_table(table: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    """The table under a key. What is no table is left for the validation to refuse."""
    inner = table.get(key)
    return inner if isinstance(inner, dict) else {}


@cache
def _tables(outer: type[Parameters]) -> list[tuple[str, type[Parameters]]]:
    return [
        (name, field.annotation)
        for name, field in outer.model_fields.items()
        if isinstance(field.annotation, type) and issubclass(field.annotation, Parameters)
    ]


def _with_present_keys(table: dict[str, Any], present: Mapping[str, str]) -> dict[str, Any]:
    """A key that is stated under both its names has the later value, key by key in a table."""
    renamed: dict[str, Any] = {}
    for key, value in table.items():
        name = present.get(key, key)
        renamed[name] = (
            {**stated_table(renamed, name), **value} if isinstance(value, dict) else value
        )
    return renamed


def present_key(parameters: Parameters, key: str) -> str:
    """Today's name of a dotted key of this table, which may be that of an earlier release."""
    first, dot, rest = key.partition(".")
    name, bracket, index = first.partition("[")
    name = parameters.former_keys.get(name, name)
    inner = getattr(parameters, name, None)
    rest = present_key(inner, rest) if isinstance(inner, Parameters) else rest
    return name + bracket + index + dot + rest


def former_key(parameters: Parameters, key: str) -> str:
    """The name that a dotted key of this table had before it was renamed, if it was."""
    name, dot, rest = key.partition(".")
    inner = getattr(parameters, name, None)
    name = next((old for old, new in parameters.former_keys.items() if new == name), name)
    return name + dot + (former_key(inner, rest) if isinstance(inner, Parameters) else rest)


@dataclass(frozen=True)
class Described:
    """One parameter with its value and all that is declared about it."""

    key: str
    value: Any
    default: Any
    unit: str
    meaning: str
    symbol: str
    source: Source
    bounds: dict[str, float]
    plausible: Plausible = None


def describe(parameters: Parameters, prefix: str = "") -> Iterator[Described]:
    """Every parameter of a table and of the tables in it, under its dotted key."""
    for name, field in type(parameters).model_fields.items():
        value = getattr(parameters, name)
        if isinstance(value, Parameters):
            yield from describe(value, f"{prefix}{name}.")
            continue
        notes = _notes(type(parameters), name)
        yield Described(
            key=prefix + name,
            value=value,
            default=field.default,
            unit=notes["unit"],
            meaning=field.description or "",
            symbol=notes["symbol"],
            source=Source(notes["kind"], notes["note"]),
            bounds={
                side: getattr(rule, side)
                for rule in field.metadata
                for side in ("ge", "gt", "le", "lt")
                if getattr(rule, side, None) is not None
            },
            plausible=notes.get("plausible"),
        )


def describe_all(parameters: Parameters, prefix: str = "") -> Iterator[Described]:
    """As `describe`, with the keys of the tables that the user names too, such as fleets."""
    for each in describe(parameters, prefix):
        yield each
        for name, table in each.value.items() if isinstance(each.value, dict) else ():
            if isinstance(table, Parameters):
                yield from describe_all(table, f"{each.key}.{name}.")


def inner_tables(parameters: Parameters) -> Iterator[tuple[str, Parameters]]:
    """The tables right under this one, and those that the user names, by key."""
    for key in type(parameters).model_fields:
        value = getattr(parameters, key)
        named = {f"{key}.{n}": item for n, item in value.items()} if type(value) is dict else {}
        yield from (
            each for each in (named or {key: value}).items() if isinstance(each[1], Parameters)
        )


def all_doubts(name: str, table: Parameters, run: Surroundings) -> Iterator[Doubt]:
    """The doubts of the table of this name, and then of those in it."""
    inner = (doubt for each in inner_tables(table) for doubt in all_doubts(*each, run))
    return within(name, table, (*table.doubts(run), *inner))


def within(name: str, table: Parameters, doubts: Iterable[Doubt]) -> Iterator[Doubt]:
    """The doubts of the table of this name, as the table around it states them."""
    known = {*type(table).model_fields, "model"}

    def placed(keys: str) -> str:
        return " ".join(f"{name}.{k}" if k.split(".")[0] in known else k for k in keys.split())

    for doubt in doubts:
        text = re.sub(r"`([^` ]+)`", lambda key: f"`{placed(key[1])}`", doubt.text)
        yield Doubt(placed(doubt.keys), text, doubt.kind, placed(doubt.instead))


def keys_named(name: str, table: type[Parameters]) -> list[str]:
    """The dotted keys, in a table or the tables in it, whose last part is `name`."""
    inner = [f"{key}.{found}" for key, kind in _tables(table) for found in keys_named(name, kind)]
    return [name, *inner] if name in table.model_fields else inner


def _notes(table: type[Parameters], key: str) -> dict[str, Any]:
    notes = table.model_fields[key].json_schema_extra
    blank = {"unit": "", "symbol": "", "kind": "setting", "note": ""}
    return notes if isinstance(notes, dict) else blank


def _nearest_key(key: str, table: type[Parameters]) -> str:
    """Someone who knows the paper may write its symbol in place of the name."""
    for name in table.model_fields:
        if key and key.lower() in _notes(table, name)["symbol"].lower().split(", "):
            return did_you_mean([name])
    if deeper := keys_named(key, table):
        return did_you_mean(deeper)
    return suggest(key, table.model_fields)


def has_unit(value: Any) -> bool:
    """Whether a value of a run file is a number that is written with its unit."""
    is_text = isinstance(value, str) and _NUMBER_WITH_UNIT.fullmatch(value)
    return bool(is_text) or (isinstance(value, dict) and value.keys() == {"value", "unit"})


def unit_of(table: type[Parameters], key: Iterable[str | int]) -> str:
    """The declared unit of a key in a table or the tables in it, or "" if it has none."""
    for name in map(str, key):
        if (inner := dict(_tables(table)).get(name)) is None:
            return str(_notes(table, name)["unit"]) if name in table.model_fields else ""
        table = inner
    return ""


def _without_unit(key: str, value: Any, unit: str) -> Any:
    if not unit:
        return value
    if isinstance(value, bool):
        raise BadKeyError(key, f"expected a number, not {str(value).lower()}.")
    if isinstance(value, list):
        return [_without_unit(key, item, unit) for item in value]
    if isinstance(value, dict) and value.keys() == {"value", "unit"}:
        number, stated = value["value"], str(value["unit"])
    elif isinstance(value, str) and (match := _NUMBER_WITH_UNIT.fullmatch(value)):
        number, stated = float(match[1]), match[2].strip()
    else:
        return value
    factor = unit_factor(stated, unit)
    if factor and math.isclose(factor, 1):
        return number
    if not factor or _NUMBER_IN_UNIT.search(stated):
        wanted = "as a plain number" if unit == "1" else f"in '{unit}'"
        raise BadKeyError(key, f"the unit '{stated}' is wrong here. Give the value {wanted}.")
    return _converted(key, number, factor)


def _converted(key: str, number: Any, factor: float) -> Any:
    if isinstance(number, list):
        return [_converted(key, item, factor) for item in number]
    if type(number) not in (int, float):
        raise BadKeyError(key, f"expected a number as the `value`, not {number!r:.40}.")
    return float(f"{number * factor:.15g}")  # So that 2 years are a whole number of months.
