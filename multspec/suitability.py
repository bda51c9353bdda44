"""How well a prey of each length suits a fish of each length."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from coupler import Array
from coupler.doubts import (
    Doubt,
    Surroundings,
    idle,
    unchosen,
)
from coupler.parameters import BadKeyError, NonNegative, Parameters, parameter, with_tables, within
from fishstock.own_laws import OR_OWN, LawTable, OwnLaw
from popdyn.feeding import bell_suitability


class PreySuitability(LawTable):
    """One prey as food. A table is read by linear interpolation, and level beyond its edges."""

    given = ("prey_length", "predator_length")
    former_keys = {"cod_lengths": "predator_lengths", "smallest_cod": "smallest_predator"}

    law: Literal["", "table", "size-rule"] = parameter(
        "", "", f"Empty for the predator's law, or else one for this prey, {OR_OWN}"
    )
    factor: float = parameter(
        1.0, "1", "Multiplies every suitability of this prey", ge=0, plausible=(0, 30)
    )
    prey_lengths: list[NonNegative] = parameter(
        [0.0], "cm", "One for each row", min_length=1, plausible=(0.1, 1000)
    )
    predator_lengths: list[NonNegative] = parameter(
        [0.0], "cm", "One for each column", min_length=1, plausible=(0.1, 1000)
    )
    table: list[list[NonNegative]] = parameter(
        [[1.0]], "1", "Suitability", symbol="S", plausible=(0, 10)
    )
    smallest_predator: float = parameter(
        0.0, "cm", "Size rule: shorter fish do not eat it", ge=0, plausible=(1, 500)
    )
    length_ratio: float = parameter(
        1.0, "1", "Size rule: least predator length per prey length", gt=0, plausible=(0.5, 100)
    )
    best_log_ratio: float | None = parameter(
        None,
        "1",
        "Size rule: the best ln(predator / prey length), if it is a bell",
        plausible=(0, 10),
    )
    large_prey_width: float = parameter(
        0.1, "1", "The bell's width toward larger prey", gt=0, plausible=(0, 10)
    )
    small_prey_width: float = parameter(
        0.1, "1", "The bell's width toward smaller prey", gt=0, plausible=(0, 10)
    )

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        rows, columns = len(self.prey_lengths), len(self.predator_lengths)
        if [len(row) for row in self.table] != [columns] * rows:
            raise BadKeyError("table", f"needs {rows} rows of {columns} values.")
        for key in ("prey_lengths", "predator_lengths"):
            if (lengths := getattr(self, key)) != sorted(set(lengths)):
                raise BadKeyError(key, "must rise from one to the next.")
        return self

    def at(self, prey: Array, predator: Array, usual_law: str) -> Array:
        """The suitability at these lengths, as [prey length, predator length]."""
        if self.has_own_law:
            law = OwnLaw(self)
            found = law.result(prey_length=prey[:, None], predator_length=predator)
            return self.factor * law.checked(found, (len(prey), len(predator)))
        by_law = self._interpolated if (self.law or usual_law) == "table" else self._by_size_rule
        return self.factor * by_law(prey, predator)

    def _interpolated(self, prey: Array, predator: Array) -> Array:
        rows = np.array([np.interp(predator, self.predator_lengths, row) for row in self.table])
        return np.array([np.interp(prey, self.prey_lengths, column) for column in rows.T]).T

    def _by_size_rule(self, prey: Array, predator: Array) -> Array:
        """1 where the predator is long enough, or else a bell there. Scenario C's eq. 15 and 16."""
        least = np.maximum(self.length_ratio * prey, self.smallest_predator)[:, None]
        is_able = (predator >= least).astype(np.float64)
        if self.best_log_ratio is None:
            return is_able
        widths = self.large_prey_width, self.small_prey_width
        return is_able * bell_suitability(prey[:, None], predator, self.best_log_ratio, *widths)

    def doubts_under(self, usual_law: str) -> Iterator[Doubt]:
        """The keys of the other law. `usual_law` is the predator's."""
        widths = "large_prey_width small_prey_width"
        laws = {
            "table": "factor table prey_lengths predator_lengths",
            "size-rule": f"factor length_ratio smallest_predator best_log_ratio {widths}",
        }
        own = {law: f"factor {keys}" for law, keys in self.own_choice.items()}
        # An empty law leaves the choice to the table around this one.
        key = "law" if self.law else "suitability.law"
        yield from unchosen(key, self.law or usual_law, laws | own)
        if self.best_log_ratio is None and not own:
            yield idle(widths, "there is no `best_log_ratio`", "length_ratio")


class Suitability(Parameters):
    """A predator's taste: a table for each stock that it eats."""

    law: Literal["table", "size-rule"] = parameter(
        "table", "", "The 1997 paper's tables, or Scenario C's size rules"
    )

    @classmethod
    def for_run(cls, table: Mapping[str, Any], shared: Mapping[str, Any]) -> type[Self]:
        """This table, with one for each stock of the run that it names."""
        new = [name for name in shared["prey"] if name in table and name not in cls.model_fields]
        kind = with_tables(cls, tuple((name, PreySuitability) for name in new)) if new else cls
        return kind.with_inner_tables(table, shared)

    def matrix(self, prey: Mapping[str, Array], predator: Array) -> Array:
        """[size, predator length], from the length groups of each prey, by name."""
        blocks = [
            taste.at(lengths, predator, self.law)
            if (taste := getattr(self, name, None))
            else np.zeros((len(lengths), len(predator)))
            for name, lengths in prey.items()
        ]
        return np.ascontiguousarray(np.concatenate(blocks))

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """Those of each prey."""
        for name, taste in self:
            if isinstance(taste, PreySuitability):
                yield from within(name, taste, taste.doubts_under(self.law))
