"""The areas of a sea. The fish model states them, and the other components follow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coupler import Array, Dimension
from coupler.parameters import BadKeyError, Parameters
from coupler.tables import Table


class Areas(NamedTuple):
    """Each area's label, which is its number or its name, and its size in nmi²."""

    labels: tuple[int, ...] | tuple[str, ...]
    sizes: tuple[float, ...]

    @property
    def number(self) -> int:
        """How many there are."""
        return len(self.labels)

    @property
    def dimension(self) -> Dimension:
        """The axis `area`."""
        is_barents = self.labels == BARENTS_AREAS.labels
        meaning = "Area of Bogstad et al. (1997), Fig. 1" if is_barents else "Area"
        return Dimension(self.labels, meaning)

    def in_each(self, values: Sequence[float]) -> Array:
        """A value for each area, from a list that may have one for all."""
        return np.zeros(self.number) + values

    def check(self, key: str, values: Sequence[float]) -> None:
        """Refuse a list that `in_each` cannot read."""
        if len(values) not in (1, self.number):
            wanted = f"{self.number} values, one for each area, or one for all"
            raise BadKeyError(key, f"needs {wanted}, but has {len(values)}.")

    def read(self, table: Table, column: str) -> list[int]:
        """The area in each row of a table, counted from 0."""
        if isinstance(self.labels[0], int):
            return [area - 1 for area in table.integers(column, 1, self.number)]
        names = [str(label) for label in self.labels]
        return [names.index(name) for name in table.texts(column, names)]


BARENTS_AREAS = Areas((1, 2, 3, 4, 5, 6, 7), (14e3, 21e3, 50e3, 34e3, 90e3, 60e3, 90e3))
"""Bogstad, Hiis Hauge and Ulltang (1997), Fig. 1 and Appendix 2."""

BARENTS_FISH = ("capelin", "herring", "cod")


def check_by_prey(key: str, table: Parameters, lists: Sequence[str], prey: Sequence[str]) -> None:
    """Refuse `lists` that lack a value for each prey. Their defaults are for the Barents Sea's."""

    def is_wrong(name: str) -> bool:
        values = getattr(table, name)
        is_default = values == type(table).model_fields[name].default and len(set(values)) > 1
        return len(values) != len(prey) or (is_default and tuple(prey) != BARENTS_FISH)

    if wrong := list(filter(is_wrong, lists)):
        others = f" So do: {', '.join(wrong[1:])}." if wrong[1:] else ""
        cause = f"needs a value for each of {', '.join(prey)}, in that order.{others}"
        raise BadKeyError(f"{key}.{wrong[0]}", cause)
