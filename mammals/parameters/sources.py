"""The papers that the defaults come from, and how a species states its own."""

from typing import Annotated, Any, TypeAlias

from pydantic import Field
from pydantic.fields import FieldInfo

from coupler.parameters import Parameters, Source, published

MAX_AGES = 101
MAX_ANIMALS = 1e10

Animals: TypeAlias = Annotated[float, Field(ge=0, le=MAX_ANIMALS)]
Amount: TypeAlias = Annotated[float, Field(ge=0, le=1e6)]
Year: TypeAlias = Annotated[int, Field(ge=0, le=20_000)]


def multspec_1997(where: str = "Appendix 2") -> Source:
    """A value of the MULTSPEC paper."""
    return published(f"Bogstad, Hiis Hauge and Ulltang (1997), {where}")


def note_1993(where: str = "parameter files") -> Source:
    """A value of the note on the mammals in MULTSPEC."""
    return published(f"Tjelta (1993), {where}")


def scenario_c(where: str) -> Source:
    """A value of the Scenario C documentation."""
    return published(f"Hagen and Schweder (2005), {where}")


def restated(table: type[Parameters], key: str, default: Any, source: Source) -> Any:
    """A key of `table` with another default and source, but its unit, meaning and bounds."""
    shared = table.model_fields[key]
    assert isinstance(shared.json_schema_extra, dict)
    notes = {**shared.json_schema_extra, "kind": source.kind, "note": source.note}
    field: FieldInfo = Field(default, description=shared.description, json_schema_extra=notes)
    field.metadata = list(shared.metadata)
    return field
