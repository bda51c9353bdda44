"""The options that several subcommands have, and the percentiles that they print."""

from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, TypeVar

import typer

from coupler.errors import InputError

if TYPE_CHECKING:
    from coupler.parameters import Parameters

TableT = TypeVar("TableT", bound="Parameters")

PERCENTILES = {"5%": 0.05, "median": 0.5, "95%": 0.95}

Tuning: TypeAlias = Annotated[
    float | None, typer.Option(metavar="LEVEL", help="0.72, 0.66, 0.62 or 0.60. Default: 0.72.")
]
Quantile: TypeAlias = Annotated[
    float | None, typer.Option(metavar="Q", help="A posterior quantile, in place of --tuning.")
]
Slope: TypeAlias = Annotated[float, typer.Option(metavar="B", help="The control law's slope.")]
AsJson: TypeAlias = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def from_options(table: type[TableT], **options: Any) -> TableT:
    """A table of parameters from the options of the same names. A fault names the option."""
    from coupler.validation import validate

    if options.get("tuning") is not None and options.get("quantile") is not None:
        raise InputError("give --tuning or --quantile, not both.")
    given = {name: value for name, value in options.items() if value is not None}
    return validate(
        table, given, lambda key, cause: InputError(f"--{str(key[0]).replace('_', '-')}: {cause}")
    )


def require_within(option: str, value: float, low: float, high: float) -> None:
    """Refuse an option outside its bounds, or one that is not a number."""
    if not low <= value <= high:
        raise InputError(f"{option}: must be from {low:g} to {high:g}, but is {value:g}.")
