"""Migration matrices from a user's table."""

from collections.abc import Sequence

import numpy as np

from coupler import Array, data_path
from coupler.tables import read_table

# Shares typed with three decimals may miss 1 by this much.
_ROUNDING = 0.005


def with_table(matrices: Array, file: str, stages: Sequence[str]) -> Array:
    """`matrices` [month, stage, to, from], with the moves that a file lists in place of theirs.

    The rows for one month, stage and `from_area` say where all its fish go, those that stay too.
    """
    if not file:
        return matrices
    table = read_table(data_path(file), ("month", "stage", "from_area", "to_area", "share"))
    table.require_unique("month", "stage", "from_area", "to_area")
    areas = matrices.shape[-1]
    listed = np.zeros_like(matrices)
    first_rows: dict[tuple[int, int, int], int] = {}
    rows = zip(
        table.integers("month", 1, 12),
        table.texts("stage", stages),
        table.integers("from_area", 1, areas),
        table.integers("to_area", 1, areas),
        table.numbers("share", 0, 1),
        strict=True,
    )
    for row, (month, stage, origin, to, share) in enumerate(rows):
        listed[month - 1, stages.index(stage), to - 1, origin - 1] = share
        first_rows.setdefault((month - 1, stages.index(stage), origin - 1), row)
    merged = matrices.copy()
    for (month, index, origin), row in first_rows.items():
        shares = listed[month, index, :, origin]
        if abs(shares.sum() - 1) > _ROUNDING:
            raise table.error(
                row,
                "share",
                f"the shares from area {origin + 1} in month {month + 1} for stage "
                f"'{stages[index]}' sum to {shares.sum():g}, not 1. List those that stay, too.",
            )
        merged[month, index, :, origin] = shares / shares.sum()
    return merged
