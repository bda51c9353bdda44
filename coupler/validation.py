"""Check a table against its parameter class, and word what is wrong."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from coupler.errors import InputError
from coupler.parameters import BadKeyError, Parameters, unit_of
from coupler.references import IS_DATA_FILE, data_path

Blame: TypeAlias = Callable[[Sequence[str | int], str], InputError]
"""Makes the error for a key and a cause, adding the file that the key stands in."""

ParametersT = TypeVar("ParametersT", bound=Parameters)

_MOST_ERRORS_SHOWN = 10
_WORDING = {
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "too_short": "needs at least {min_length} values",
    "too_long": "takes at most {max_length} values",
    "literal_error": "must be {expected}",
    "string_pattern_mismatch": "must have the form {pattern}",
    "model_type": "must be a table of keys",
    "float_parsing": "must be a number, with a decimal point",
}


def validate(kind: type[ParametersT], table: Mapping[str, Any], blame: Blame) -> ParametersT:
    """The parameters that `table` states, or an `InputError` with a line for each fault."""
    try:
        parameters = kind.model_validate(dict(table))
    except ValidationError as faults:
        lines = [str(blame(*_key_and_cause(fault, kind))) for fault in faults.errors()]
        raise InputError("\n".join(lines[:_MOST_ERRORS_SHOWN])) from None
    for key, file in _data_files(parameters):
        if file and not data_path(file).exists():
            raise blame(key, f"there is no file {data_path(file)}, its default. Name a file.")
    return parameters


def _data_files(parameters: Parameters) -> Iterator[tuple[tuple[str, ...], str]]:
    """The key and value of each `DataFile`. pydantic checks only those that were stated."""
    for name, field in type(parameters).model_fields.items():
        value = getattr(parameters, name)
        if isinstance(value, Parameters):
            yield from (((name, *key), file) for key, file in _data_files(value))
        elif IS_DATA_FILE in field.metadata:
            yield (name,), value


def _key_and_cause(
    fault: ErrorDetails, kind: type[Parameters]
) -> tuple[tuple[str | int, ...], str]:
    details = fault.get("ctx", {})
    if (raised := details.get("error")) is not None:
        key = (*fault["loc"], raised.key) if isinstance(raised, BadKeyError) else fault["loc"]
        return key, str(raised).strip()
    if fault["type"] == "missing":
        return fault["loc"], "this key is needed."
    if fault["type"] in _WORDING:
        rule = _WORDING[fault["type"]].format(**details)
    else:
        rule = fault["msg"].replace("Input should", "must")
    unit = unit_of(kind, fault["loc"]) if "_than" in fault["type"] else ""
    its_unit = f" The unit is {unit}." if unit not in ("", "1") else ""
    return fault["loc"], f"{rule}, but is {str(repr(fault['input']))[:80]}.{its_unit}"
