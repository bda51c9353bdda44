"""Checkpoint files: their format, and how one is found and read with those that hold its history.

Format 1 is classic netCDF, sealed with a checksum of all its bytes.
"""

import hashlib
import json
import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from coupler.clock import Calendar, year_and_month
from coupler.declarations import Array, Variable
from coupler.engine.simulation import MAX_RESULT_BYTES
from coupler.errors import InputError
from coupler.output.folder import CHECKPOINT_NAMES, CHECKPOINTS
from coupler.units import cf_unit
from coupler.version import VERSION

FORMAT = 1
_BLANK_SEAL = b"sha256:" + b"0" * 64
_SEAL = re.compile(rb"sha256:[0-9a-f]{64}")
_HEADER_BLOCK = 1024
_BYTES_OF_TYPE = {2: 1, 4: 4, 6: 8, 10: 8}  # char, int, double and int64
_DATA_MARK = b"\x7f\x01data\xfe\xff"


class DamagedCheckpointError(InputError):
    """A checkpoint file cannot be trusted."""

    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(f"the checkpoint {path} {cause}.")
        self.path = path


class Stored(NamedTuple):
    """An array with its declaration, on its way into a file. It may continue the last file's."""

    declared: Variable
    values: Array
    is_continued: bool = False


@dataclass(frozen=True)
class Contents:
    """What one file holds."""

    checksum: str
    version: str
    header: dict[str, Any]
    arrays: dict[str, Array]


def encode(header: Mapping[str, Any], arrays: Mapping[str, Stored]) -> tuple[bytes, str]:
    """The bytes of a file, and their checksum.

    A classic file is its definitions and then each variable's big-endian values, in order. The
    library is slow to define, so it does that once for all the checkpoints of one layout.
    """
    # netCDF has no fixed dimension of length 0.
    empty = {name: stored.values.shape for name, stored in arrays.items() if not stored.values.size}
    kept = {name: stored for name, stored in arrays.items() if name not in empty}
    text = json.dumps({**header, "empty": empty}).encode()
    room = _HEADER_BLOCK * (len(text) // _HEADER_BLOCK + 1)
    layout = tuple((name, stored.declared, stored.values.shape) for name, stored in kept.items())
    definitions = _definitions(layout, room).replace(b"?" * room, text.ljust(room), 1)
    data = b"".join(stored.values.astype(">f8").tobytes() for stored in kept.values())
    checksum = _checksum(definitions, data)
    return definitions.replace(_BLANK_SEAL, checksum.encode(), 1) + data, checksum


@lru_cache(maxsize=1)
def _definitions(
    layout: tuple[tuple[str, Variable, tuple[int, ...]], ...], header_room: int
) -> bytes:
    """All that comes before the data, with blanks for the checksum and the header."""
    import netCDF4  # A run without checkpoints need not wait for it.

    file = netCDF4.Dataset("checkpoint", "w", format="NETCDF3_64BIT_DATA", memory=1)
    file.setncatts(
        {
            "checksum": _BLANK_SEAL.decode(),
            "format_version": np.int32(FORMAT),
            "multspec_version": VERSION,
            "header": "?" * header_room,
        }
    )
    for name, declared, shape in layout:
        for dim, size in zip(declared.dims, shape, strict=True):
            if dim not in file.dimensions:
                file.createDimension(dim, size)
        variable = file.createVariable(name, "f8", declared.dims)
        variable.setncatts({"units": cf_unit(declared.unit), "long_name": declared.meaning})
    if layout:
        file.variables[layout[0][0]][...] = np.frombuffer(_DATA_MARK, ">f8")[0]
    return bytes(file.close()).partition(_DATA_MARK)[0]


def decode(path: Path) -> Contents:
    """Read a file, once its checksum has proved it whole."""
    try:
        content = path.read_bytes()
    except OSError as error:
        missing = isinstance(error, FileNotFoundError)
        cause = "is missing" if missing else f"cannot be read: {error.strerror}"
        raise DamagedCheckpointError(path, cause) from None
    seal = _SEAL.search(content)
    if seal is None:
        raise DamagedCheckpointError(path, "is damaged or is none: it has no checksum")
    before, after = memoryview(content)[: seal.start()], memoryview(content)[seal.end() :]
    if _checksum(before, _BLANK_SEAL, after) != seal[0].decode():
        raise DamagedCheckpointError(path, "is damaged: its checksum does not match")
    try:
        about, arrays = _ClassicFile(content).read()
        version, written_by = int.from_bytes(about["format_version"]), about["multspec_version"]
    except (ValueError, LookupError):
        raise DamagedCheckpointError(path, "is none that this version can read") from None
    if version != FORMAT:
        raise InputError(
            f"{path}: this version reads checkpoint format {FORMAT}, "
            f"not {version}. It was written by multspec {written_by.decode()}."
        )
    header = json.loads(about["header"])
    arrays |= {name: np.empty(shape) for name, shape in header["empty"].items()}
    return Contents(seal[0].decode(), written_by.decode(), header, arrays)


class _ClassicFile:
    """Reads the CDF-5 format, as far as checkpoints use it.

    A resume reads every earlier checkpoint, and the library takes ten times as long over each.
    """

    def __init__(self, content: bytes) -> None:
        self._content, self._place = content, 12  # Past the mark and the number of records.

    def read(self) -> tuple[dict[str, bytes], dict[str, Array]]:
        """The file's attributes, and read-only views of its variables."""
        if not self._content.startswith(b"CDF\x05"):
            raise ValueError
        sizes = [(self._name(), self._number())[1] for _ in self._items()]
        about, arrays = self._attributes(), {}
        for _ in self._items():
            name = self._name()
            shape = [sizes[self._number()] for _ in range(self._number())]
            self._attributes()
            self._take(12)  # Its type and size, which are known.
            cells = np.frombuffer(self._content, ">f8", math.prod(shape), self._number())
            arrays[name] = cells.reshape(shape)
        return about, arrays

    def _attributes(self) -> dict[str, bytes]:
        return {
            self._name(): self._take(_BYTES_OF_TYPE[self._number(4)] * self._number())
            for _ in self._items()
        }

    def _items(self) -> range:
        self._take(4)  # The kind of list.
        return range(self._number())

    def _name(self) -> str:
        return self._take(self._number()).decode()

    def _number(self, size: int = 8) -> int:
        return int.from_bytes(self._take(size))

    def _take(self, size: int) -> bytes:
        start = self._place
        self._place += size + -size % 4
        if self._place > len(self._content):
            raise ValueError
        return self._content[start : start + size]


def _checksum(*parts: bytes | memoryview) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return f"sha256:{digest.hexdigest()}"


@dataclass(frozen=True)
class Checkpoint:
    """A run after `step` steps.

    Attributes:
        version: The version of the program that wrote it.
        run: The run's values, as in `run.toml`.
        files: The SHA-256 of each file that those values name.
        labels: The labels of each dimension.
        states: The state variables of each component.
        held: The outputs that a later step may still read.
        history: The recorded outputs, with the step as their first axis.
        record: The array that `history` is a view of, as [step, cell]. It may have room for the
            steps to come, so that a resumed run can go on in it and need not hold a copy.
    """

    path: Path
    checksum: str
    version: str
    step: int
    run: dict[str, Any]
    files: dict[str, str]
    labels: dict[str, list[Any]]
    states: dict[str, dict[str, Array]]
    held: dict[str, Array]
    history: dict[str, Array]
    record: Array


def month_reached(calendar: Calendar, steps_done: int) -> str:
    """The last month of the steps done, after which a checkpoint is named."""
    _, year, month = calendar.date(steps_done)
    return f"{year - (month == 1):04d}-{(month - 2) % 12 + 1:02d}"


def checkpoint_files(folder: Path) -> list[Path]:
    """The checkpoints of an output folder, the oldest first."""
    named = (folder / CHECKPOINTS).glob(CHECKPOINT_NAMES)
    return sorted((path for path in named if path.stem[:-3].isdecimal()), key=_month)


def last_good_checkpoint(
    folder: Path, calendar: Calendar, warn: Callable[[str], None]
) -> Checkpoint | None:
    """The latest checkpoint within `calendar` that can be trusted. Damaged ones are named."""
    end = year_and_month(month_reached(calendar, calendar.steps))
    candidates = [path for path in checkpoint_files(folder) if _month(path) <= end]
    while candidates:
        try:
            return read_checkpoint(candidates.pop(), calendar.steps)
        except DamagedCheckpointError as damage:
            warn(f"{damage} The run goes back to before it.")
            candidates = [path for path in candidates if _month(path) < _month(damage.path)]
    return None


def read_checkpoint(path: Path, steps: int = 0) -> Checkpoint:
    """Read a checkpoint, with room for `steps`. An `InputError` names what is damaged."""
    last = decode(path)
    header, arrays = last.header, dict(last.arrays)
    unread, cells = header["step"], sum(map(math.prod, header["history"].values()))
    record = np.empty((max(unread, min(steps, MAX_RESULT_BYTES // (8 * cells or 1))), cells))
    pieces: dict[str, list[Array]] = {name: [] for name in header["continued"] if name != "history"}
    for name, values in _backwards(last, path):
        if name == "history":
            record[unread - len(values) : unread] = values
            unread -= len(values)
        elif name in pieces:
            pieces[name].append(values.copy())  # A view would keep its whole file.
    arrays |= {name: np.concatenate(found[::-1]) for name, found in pieces.items()}
    return Checkpoint(
        path=path,
        checksum=last.checksum,
        version=last.version,
        step=header["step"],
        run=header["run"],
        files=header["files"],
        labels=header["labels"],
        states={name: _under(f"state.{name}.", arrays) for name in header["components"]},
        held=_under("held.", arrays),
        history=_split_history(record[: header["step"]], header["history"]),
        record=record,
    )


def _backwards(part: Contents, path: Path) -> Iterator[tuple[str, Array]]:
    """The arrays of a file, and then the earlier pieces of those that it continues."""
    yield from part.arrays.items()
    unfinished = set(part.header["continued"])
    while unfinished:
        part, path = _previous(part, path)
        yield from ((name, part.arrays[name]) for name in unfinished)
        unfinished &= set(part.header["continued"])


def _previous(later: Contents, later_path: Path) -> tuple[Contents, Path]:
    link = later.header["previous"]
    path = later_path.with_name(link["name"])
    earlier = decode(path)
    if earlier.checksum != link["checksum"]:
        raise DamagedCheckpointError(later_path, f"does not follow from the present {path.name}")
    return earlier, path


def _under(prefix: str, arrays: dict[str, Array]) -> dict[str, Array]:
    names = (name for name in arrays if name.startswith(prefix))
    return {name.removeprefix(prefix): arrays[name].astype(np.float64) for name in names}


def _split_history(record: Array, shapes: dict[str, list[int]]) -> dict[str, Array]:
    history, end = {}, 0
    for name, shape in shapes.items():
        start, end = end, end + math.prod(shape)
        history[name] = record[:, start:end].reshape(len(record), *shape)
    return history


def _month(path: Path) -> tuple[int, int]:
    return year_and_month(path.stem)


def find_checkpoint(path: Path) -> Path:
    """The checkpoint that a user means by a file, or by an output folder: its last."""
    if path.is_file():
        return path
    if path.is_dir():
        if found := checkpoint_files(path.parent if path.name == CHECKPOINTS else path):
            return found[-1]
        raise InputError(f"{path} holds no checkpoint.")
    there = [file.name for file in checkpoint_files(path.parent.parent)]
    shown = there if len(there) <= 4 else [*there[:2], "...", there[-1]]
    hint = f" That run has {', '.join(shown)}." if there else ""
    raise InputError(f"there is no checkpoint {path}.{hint}")
