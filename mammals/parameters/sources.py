"""The papers that the defaults come from, and the bounds of the keys."""

from typing import Annotated, TypeAlias

from pydantic import Field

from coupler.parameters import Source, published

MAX_AGES = 101
MAX_ANIMALS = 1e10
LAST_YEAR = 20_000

Animals: TypeAlias = Annotated[float, Field(ge=0, le=MAX_ANIMALS)]
Amount: TypeAlias = Annotated[float, Field(ge=0, le=1e6)]
Year: TypeAlias = Annotated[int, Field(ge=0, le=LAST_YEAR)]


def multspec_1997(where: str = "Appendix 2") -> Source:
    """A value of the MULTSPEC paper."""
    return published(f"Bogstad, Hiis Hauge and Ulltang (1997), {where}")


def note_1993(where: str = "parameter files") -> Source:
    """A value of the note on the mammals in MULTSPEC."""
    return published(f"Tjelta (1993), {where}")
