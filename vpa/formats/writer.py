"""Write a stock as a Lowestoft suite, for any other assessment program."""

from collections.abc import Iterable

import numpy as np

from popdyn.arrays import Array
from vpa.stock import QUANTITIES, AgeTable, Fleet, Stock

INDEX_FILE = "index.txt"
_FLEET_FILE = "fleet.txt"
_STEMS = "caton canum weca west natmor matprop fprop mprop foldest flastyr"
TABLE_FILES = dict(zip(QUANTITIES, (f"{stem}.txt" for stem in _STEMS.split()), strict=True))
FILE_NAMES = (INDEX_FILE, *TABLE_FILES.values(), _FLEET_FILE)
_FORMAT_CODES = {(True, True): 1, (False, True): 2, (False, False): 3, (True, False): 5}


def lowestoft_files(stock: Stock) -> dict[str, str]:
    """The text of each file, by its name. Numbers read back to the last bit, and -1 is missing."""
    title = " ".join(stock.name.split())
    files = {}
    for code, (quantity, meaning) in enumerate(QUANTITIES.items(), 1):
        if table := stock.tables.get(quantity):
            layout = str(_FORMAT_CODES[table.by_year, table.by_age])
            heading = [f"{title}: {meaning}", f"1 {code}", *_ranges(table), layout]
            files[TABLE_FILES[quantity]] = _text([*heading, *_rows(table.values)])
    if stock.fleets:
        blocks = (line for fleet in stock.fleets for line in _fleet_lines(fleet))
        files[_FLEET_FILE] = _text([f"{title}: fleets", str(100 + len(stock.fleets)), *blocks])
    listed = (name if name in files else "******" for name in FILE_NAMES[1:])
    return {INDEX_FILE: _text([title, "1", *listed]), **files}


def _fleet_lines(fleet: Fleet) -> list[str]:
    years, ages = _ranges(fleet.catch)
    (timing,) = _rows(np.array([[1, 1, fleet.start, fleet.end]]))
    rows = _rows(np.column_stack([fleet.effort, fleet.catch.values]))
    return [" ".join(fleet.name.split()).lstrip("# ") or "Fleet", years, timing, ages, *rows]


def _ranges(table: AgeTable) -> list[str]:
    return [f"{labels[0]} {labels[-1]}" for labels in (table.years, table.ages)]


def _rows(values: Array) -> list[str]:
    known = np.where(np.isfinite(values), values, -1.0).tolist()
    return [" ".join(repr(value).removesuffix(".0") for value in row) for row in known]


def _text(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)
