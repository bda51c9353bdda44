"""How well a prey of each length suits a cod of each length."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from coupler import Array
from coupler.parameters import BadKeyError, NonNegative, Parameters, parameter, restated
from fishstock.sources import APPENDIX_2, scenario_c
from popdyn.feeding import cannibal_suitability


class SuitabilityTable(Parameters):
    """Read by linear interpolation, and level beyond its edges."""

    factor: float = parameter(1.0, "1", "Multiplies every suitability of this prey", ge=0)
    prey_lengths: list[NonNegative] = parameter([0.0], "cm", "One for each row", min_length=1)
    cod_lengths: list[NonNegative] = parameter([0.0], "cm", "One for each column", min_length=1)
    table: list[list[NonNegative]] = parameter([[0.0]], "1", "Suitability", symbol="S")
    smallest_cod: float = parameter(0.0, "cm", "Size rule: shorter cod do not eat it", ge=0)
    length_ratio: float = parameter(1.0, "1", "Size rule: least cod length per prey length", gt=0)

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        rows, columns = len(self.prey_lengths), len(self.cod_lengths)
        if [len(row) for row in self.table] != [columns] * rows:
            raise BadKeyError("table", f"needs {rows} rows of {columns} values.")
        for key, lengths in (
            ("prey_lengths", self.prey_lengths),
            ("cod_lengths", self.cod_lengths),
        ):
            if lengths != sorted(set(lengths)):
                raise BadKeyError(key, "must rise from one to the next.")
        return self

    def interpolated(self, prey: Array, cod: Array) -> Array:
        """The table at these lengths, as [prey length, cod length]."""
        rows = np.array([np.interp(cod, self.cod_lengths, row) for row in self.table])
        return np.array([np.interp(prey, self.prey_lengths, column) for column in rows.T]).T

    def by_size_rule(self, prey: Array, cod: Array) -> Array:
        """1 where the cod is long enough for the prey, else 0. Scenario C's eq. 15."""
        return (cod >= self.length_ratio * prey[:, None]).astype(np.float64)


class CapelinSuitability(SuitabilityTable):
    """Capelin as food for cod."""

    prey_lengths: list[NonNegative] = restated([5.0, 10.0, 15.0, 20.0], APPENDIX_2)
    cod_lengths: list[NonNegative] = restated([10.0, 20.0, 30.0, 40.0, 50.0], APPENDIX_2)
    table: list[list[NonNegative]] = restated(
        [
            [0.1, 0.5, 1.0, 1.0, 1.0],
            [0.0, 0.1, 1.0, 1.0, 1.0],
            [0.0, 0.0, 1.0, 1.0, 1.0],
            [0.0, 0.0, 1.0, 1.0, 1.0],
        ],
        APPENDIX_2,
    )
    smallest_cod: float = restated(30.0, scenario_c("Table 14"))
    length_ratio: float = restated(2.0, scenario_c("Table 17"), symbol="k")


class HerringSuitability(SuitabilityTable):
    """Herring as food for cod."""

    prey_lengths: list[NonNegative] = restated([5.0, 15.0, 25.0, 35.0], APPENDIX_2)
    cod_lengths: list[NonNegative] = restated([12.0, 25.0, 40.0, 55.0, 70.0], APPENDIX_2)
    table: list[list[NonNegative]] = restated(
        [
            [0.0, 0.2, 0.2, 0.2, 0.2],
            [0.0, 0.0, 0.2, 0.2, 0.2],
            [0.0, 0.0, 0.0, 0.2, 0.2],
            [0.0, 0.0, 0.0, 0.0, 0.2],
        ],
        APPENDIX_2,
    )
    smallest_cod: float = restated(35.0, scenario_c("Table 14"))
    length_ratio: float = restated(2.5, scenario_c("Table 17"), symbol="k")


class CodSuitability(SuitabilityTable):
    """Small cod as food for cod. Its size rule is a bell, so `length_ratio` only cuts that off."""

    prey_lengths: list[NonNegative] = restated([5.0, 15.0, 25.0, 40.0], APPENDIX_2)
    cod_lengths: list[NonNegative] = restated([15.0, 30.0, 40.0, 50.0, 70.0], APPENDIX_2)
    table: list[list[NonNegative]] = restated(
        [
            [0.0, 0.05, 0.15, 0.25, 0.25],
            [0.0, 0.0, 0.08, 0.25, 0.25],
            [0.0, 0.0, 0.0, 0.13, 0.25],
            [0.0, 0.0, 0.0, 0.0, 0.0],
        ],
        APPENDIX_2,
    )
    smallest_cod: float = restated(30.0, scenario_c("Table 14"))
    best_log_ratio: float = parameter(
        1.12, "1", "Size rule: the best ln(cod / prey length)", scenario_c("Table 17"), symbol="p1"
    )
    large_prey_width: float = parameter(
        0.015, "1", "Its width toward larger prey", scenario_c("Table 17"), symbol="p2", gt=0
    )
    small_prey_width: float = parameter(
        0.228, "1", "Its width toward smaller prey", scenario_c("Table 17"), symbol="p3", gt=0
    )

    def by_size_rule(self, prey: Array, cod: Array) -> Array:
        """Scenario C's eq. 16."""
        bell = cannibal_suitability(
            prey[:, None], cod, self.best_log_ratio, self.large_prey_width, self.small_prey_width
        )
        return bell * super().by_size_rule(prey, cod)


class Suitability(Parameters):
    """Cod's taste for its three prey."""

    law: Literal["table", "size-rule"] = parameter(
        "table", "", "The 1997 paper's tables, or Scenario C's size rules"
    )
    capelin: CapelinSuitability = CapelinSuitability()
    herring: HerringSuitability = HerringSuitability()
    cod: CodSuitability = CodSuitability()

    def matrix(self, midpoints: Sequence[Array]) -> Array:
        """[size, cod length], from the length groups of capelin, herring and cod."""
        cod, blocks = midpoints[-1], []
        for taste, prey in zip((self.capelin, self.herring, self.cod), midpoints, strict=True):
            if self.law == "table":
                blocks.append(taste.factor * taste.interpolated(prey, cod))
            else:
                blocks.append(
                    taste.factor * taste.by_size_rule(prey, cod) * (cod >= taste.smallest_cod)
                )
        return np.ascontiguousarray(np.concatenate(blocks))
