"""Find and read all the files of a stock."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from coupler import InputError
from coupler.errors import similar_file
from popdyn.arrays import ratio
from vpa.formats.lines import Line, read_lines
from vpa.formats.roles import doubts_about, refuse_impossible
from vpa.formats.tables import read_age_table, read_fleets
from vpa.formats.writer import TABLE_FILES
from vpa.stock import QUANTITIES, Stock, name_cells

_SAM_FILES = {
    "catch_number": "cn.dat",
    "catch_weight": "cw.dat",
    "stock_weight": "sw.dat",
    "natural_mortality": "nm.dat",
    "maturity": "mo.dat",
    "f_before_spawning": "pf.dat",
    "m_before_spawning": "pm.dat",
    "fleets": "survey.dat",
}
_USUAL_ORDER = (*QUANTITIES, "fleets")
# The codes from 21 are FLCore's, for discards and for landings plus discards.
_TYPE_CODES = dict(enumerate(QUANTITIES, 1)) | {
    21: "discard",
    22: "discard_number",
    23: "discard_weight",
    24: "total",
    25: "total_number",
    26: "total_weight",
}
# Some herring working groups number the tables in this way. 2 and 3 are the estimated F and N.
_OTHER_CODES = dict(zip((1, 4, 11, 12, 13, 14, 15, 16), QUANTITIES, strict=False))
_USUAL_STEMS = {name.removesuffix(".txt"): quantity for quantity, name in TABLE_FILES.items()}
_FLEET_STEM = re.compile("fleet|tun|surv", re.IGNORECASE)
_BASIC_TABLES = 8
_FLEET_CODE = 100
_MOST_FILES = 100


def read_suite(source: Path, index_file: str = "", fleet_file: str = "") -> Stock:
    """Read an index file, or a folder that has one or has SAM's files.

    A table that cannot be read goes into the stock's `faults`, since a run may not need it.
    """
    if source.is_dir() and not index_file and _find(source, "cn.dat").is_file():
        stock, folder, is_sam = Stock(source.resolve().name, str(source)), source, True
        found = {quantity: _find(source, name) for quantity, name in _SAM_FILES.items()}
        files = {quantity: path for quantity, path in found.items() if path.exists()}
    else:
        index = _index_in(source, index_file) if source.is_dir() else source
        title, listed = _read_index(index)
        stock, folder, is_sam = Stock(title or index.stem, str(index)), index.parent, False
        files = _identify(listed, stock, fleet_file)
        if not fleet_file and "fleets" not in files and "fleets" not in stock.faults:
            files |= _unlisted_fleet_file(folder, stock)
    if fleet_file:
        stock.faults.pop("fleets", None)
        files["fleets"] = _find(folder, fleet_file)
    for quantity, path in files.items():
        try:
            if quantity == "fleets":
                count = None if is_sam else max(_type_code(path) - _FLEET_CODE, 0) or None
                stock.fleets, warnings = read_fleets(path, count)
                stock.warnings += warnings
            else:
                table = read_age_table(path, stock.warnings)
                refuse_impossible(quantity, table)
                stock.tables[quantity] = table
        except InputError as fault:
            stock.faults[quantity] = str(fault)
    stock.warnings += doubts_about(stock.tables)
    _include_discards(stock)
    return stock


def _read_index(path: Path) -> tuple[str, list[Line]]:
    title, lines = read_lines(path)
    if len(lines) < 2 or not lines[0].starts_with_values(1) or lines[1].starts_with_values(1):
        raise InputError(
            f"{path}: not an index file, which has a title, the number of sexes, and then one "
            "file name a line. For SAM's files, name their folder."
        )
    if lines[0].integers(1, "the number of sexes") != [1]:
        raise lines[0].error("the number of sexes must be 1. Assess each sex from its own index.")
    if len(lines) > _MOST_FILES:
        raise lines[_MOST_FILES].error(f"an index may list at most {_MOST_FILES - 1} files.")
    return title, lines[1:]


def _index_in(folder: Path, name: str) -> Path:
    if name:
        return _find(folder, name)
    found = []
    for path in _small_files(folder):
        with suppress(InputError):
            if any(_listed_file(line).is_file() for line in _read_index(path)[1]):
                found.append(path)
    if len(found) == 1:
        return found[0]
    if found:
        names = ", ".join(path.name for path in found)
        raise InputError(f"{folder}: has several index files ({names}). Name one of them.")
    raise InputError(f"{folder}: has neither a Lowestoft index file nor SAM's cn.dat.")


def _identify(listed: list[Line], stock: Stock, fleet_file: str) -> dict[str, Path]:
    """Say what each file holds by its type code, or by its place where that is no guide."""
    paths = {
        place: _listed_file(line)
        for place, line in enumerate(listed)
        if not line.text.strip('\t"').startswith("*")
    }
    codes = {place: _type_code(path) for place, path in paths.items()}
    numbering = _TYPE_CODES
    if {4, 11, 12, 13} <= {*codes.values()} and not {2, 3, 4, 5} <= {*codes.values()}:
        numbering = _TYPE_CODES | dict.fromkeys((2, 3), "") | _OTHER_CODES
    stated = {p: "fleets" if c > _FLEET_CODE else numbering.get(c) for p, c in codes.items()}
    usual = {place: _USUAL_ORDER[min(place, len(_USUAL_ORDER) - 1)] for place in paths}
    files: dict[str, Path] = {}
    unplaced = []
    # A file that was copied from another may have kept its code, so those in their place go first.
    for place in sorted(paths, key=lambda place: stated[place] != usual[place]):
        if (quantity := stated[place]) and quantity not in files:
            files[quantity] = paths[place]
        else:
            unplaced.append(place)
    for place in unplaced:
        path, quantity = paths[place], usual[place]
        is_fleets = "fleets" not in files and _FLEET_STEM.search(path.name) and place == max(paths)
        if not path.is_file():
            fault = listed[place].error(
                f"there is no file {listed[place].text.strip()[:200]!r}.{similar_file(path)} "
                "To do without it, write ****** in its place."
            )
            # Nothing tells what any other missing file held, and it may be a part of the catch.
            if not (is_fleets or (fleet_file and "fleets" not in files and place == max(paths))):
                raise fault
            stock.faults["fleets"] = str(fault)
        elif quantity in files or (place >= _BASIC_TABLES and codes[place] and not is_fleets):
            unused = f"its type, {codes[place]}, is unknown or taken, so it is not used."
            stock.warnings.append(f"{path}, line 2: {unused}")
        else:
            files[quantity := "fleets" if is_fleets else quantity] = path
            taken = f"its type is unknown or taken. By its place in the index it is {quantity}."
            stock.warnings.append(f"{path}, line 2: {taken}")
    for quantity, path in files.items():
        named = _USUAL_STEMS.get(path.stem.lower(), quantity)
        if named != quantity and quantity in QUANTITIES and files.get(named) != path:
            stock.warnings.append(
                f"{path}, line 2: is read as {QUANTITIES[quantity]}, but its name is that of "
                f"{QUANTITIES[named]}. Check its type code."
            )
    return files


def _unlisted_fleet_file(folder: Path, stock: Stock) -> dict[str, Path]:
    found = [path for path in _small_files(folder) if 0 < _type_code(path) - _FLEET_CODE < 100]
    if len(found) == 1:
        stock.warnings.append(f"{stock.source}: lists no fleet file, so {found[0].name} is read.")
        return {"fleets": found[0]}
    if found:
        stock.faults["fleets"] = (
            f"{stock.source}: lists no fleet file, and the folder has several "
            f"({', '.join(path.name for path in found)}). Set fleet_file."
        )
    return {}


def _include_discards(stock: Stock) -> None:
    """The catch is the total where that is given, and otherwise landings plus any discards."""
    tables, faults = stock.tables, stock.faults
    given = {*tables, *faults}
    for part in ("total", "discard"):
        number, weight = f"{part}_number", f"{part}_weight"
        if number in tables and weight not in given:
            lack = f"has no table of {part} weights, so the landings' weights are used."
            stock.warnings.append(f"{tables[number].source}: {lack}")
        other = tables.get(weight) or tables.get(part)
        if other and not {number, "total_number"} & given:
            lack = f"has no {part} numbers to go with it, so discards are left out of the catch."
            stock.warnings.append(f"{other.source}: {lack}")
    if "total_number" in tables or "total_number" in faults:
        for total, catch in (("total_number", "catch_number"), ("total_weight", "catch_weight")):
            if total in tables:
                tables[catch] = tables.pop(total)
                faults.pop(catch, None)
            elif total in faults:
                faults[catch] = faults.pop(total)
    elif "discard_number" in faults:
        faults["catch_number"] = faults.pop("discard_number")
    elif "discard_number" in tables and "catch_number" in tables:
        grid = tables["catch_number"].years, tables["catch_number"].ages
        landed = tables["catch_number"].on(*grid)
        discarded = tables["discard_number"].on(*grid)
        if (unknown := np.isnan(discarded) & (landed > 0)).any():
            lack = f"discards are missing, and taken as 0: {name_cells(unknown, *grid)}."
            stock.warnings.append(f"{tables['discard_number'].source}: {lack}")
        discarded = np.nan_to_num(discarded)
        if "discard_weight" in faults:
            faults["catch_weight"] = faults.pop("discard_weight")
        whole = replace(tables["catch_number"], by_year=True, by_age=True)
        tables["catch_number"] = replace(whole, values=landed + discarded)
        if "discard_weight" in tables and "catch_weight" in tables:
            mass = np.where(landed > 0, landed * tables["catch_weight"].on(*grid), 0)
            mass += np.where(discarded > 0, discarded * tables["discard_weight"].on(*grid), 0)
            mean = ratio(mass, landed + discarded)
            source = tables["catch_weight"].source
            tables["catch_weight"] = replace(whole, source=source, lines=(), values=mean)
        stock.warnings.append(
            f"{tables['discard_number'].source}: discards are added to the catch."
        )


def _type_code(path: Path) -> int:
    """The code on line 2: a table's type, or 100 + the number of fleets. 0 if there is none."""
    with suppress(InputError, IndexError):
        line = read_lines(path)[1][0]
        (first,) = line.integers(1, "a code")
        return first if first > _FLEET_CODE else line.integers(2, "two codes")[1] % _FLEET_CODE
    return 0


def _listed_file(line: Line) -> Path:
    """A name may hold blanks, stand in quotes or have a remark after it."""
    names = (line.text, line.text.partition("#")[0], *line.fields[:1])
    paths = [_find(line.path.parent, name.strip(" \t,;'\"")) for name in names]
    return next((path for path in paths if path.is_file()), paths[0])


def _find(folder: Path, name: str) -> Path:
    """The file that Windows would find by this name, or else one of its last part in `folder`."""
    parts = name[:200].replace("\0", "").replace("\\", "/").encode()[:250].decode(errors="ignore")
    for wanted in (Path(parts).parts, Path(parts).parts[-1:]):
        path = folder
        with suppress(OSError):
            for part in wanted:
                alike = (
                    near for near in sorted(path.iterdir()) if near.name.lower() == part.lower()
                )
                path = path / part if (path / part).exists() else next(alike, path / part)
            if path.is_file():
                return path
    return folder / Path(parts).name


def _small_files(folder: Path) -> list[Path]:
    """Those worth opening in a search for an index or a fleet file."""
    return sorted(p for p in folder.iterdir() if p.is_file() and p.stat().st_size < 2**20)
