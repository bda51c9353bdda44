"""One checkpoint file, format 1: classic netCDF, sealed with a checksum of all its bytes."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import netCDF4
import numpy as np

from coupler.declarations import Array, Variable
from coupler.errors import InputError
from coupler.units import cf_unit
from coupler.version import VERSION

FORMAT = 1
_BLANK_SEAL = b"sha256:" + b"0" * 64
_SEAL = re.compile(rb"sha256:[0-9a-f]{64}")
_HEADER_BLOCK = 1024
_DATA_MARK = b"\x7f\x01data\xfe\xff"

_Layout: TypeAlias = tuple[tuple[str, tuple[tuple[str, int], ...], str, str], ...]
"""Of each variable: its name, its dimensions with their sizes, its unit and its meaning."""


class DamagedCheckpointError(InputError):
    """A checkpoint file cannot be trusted."""

    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(f"the checkpoint {path} {cause}.")
        self.path = path


class Stored(NamedTuple):
    """An array with its declaration, on its way into a file."""

    declared: Variable
    values: Array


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
    layout = tuple(
        (
            name,
            tuple(zip(declared.dims, values.shape, strict=True)),
            declared.unit,
            declared.meaning,
        )
        for name, (declared, values) in kept.items()
    )
    definitions = _definitions(layout, room).replace(b"?" * room, text.ljust(room), 1)
    data = b"".join(stored.values.astype(">f8").tobytes() for stored in kept.values())
    checksum = _checksum(definitions + data)
    return definitions.replace(_BLANK_SEAL, checksum.encode(), 1) + data, checksum


@lru_cache(maxsize=1)
def _definitions(layout: _Layout, header_room: int) -> bytes:
    """All that comes before the data, with blanks for the checksum and the header."""
    file = netCDF4.Dataset("checkpoint", "w", format="NETCDF3_64BIT_DATA", memory=1)
    file.setncatts(
        {
            "checksum": _BLANK_SEAL.decode(),
            "format_version": np.int32(FORMAT),
            "multspec_version": VERSION,
            "header": "?" * header_room,
        }
    )
    for name, dims, unit, meaning in layout:
        for dim, size in dims:
            if dim not in file.dimensions:
                file.createDimension(dim, size)
        variable = file.createVariable(name, "f8", [dim for dim, _ in dims])
        variable.setncatts({"units": cf_unit(unit), "long_name": meaning})
    if layout:
        file.variables[layout[0][0]][...] = np.frombuffer(_DATA_MARK, ">f8")[0]
    return bytes(file.close()).partition(_DATA_MARK)[0]


def decode(path: Path) -> Contents:
    """Read a file. The netCDF library sees it only after the checksum has proved it whole."""
    try:
        content = path.read_bytes()
    except OSError as error:
        missing = isinstance(error, FileNotFoundError)
        cause = "is missing" if missing else f"cannot be read: {error.strerror}"
        raise DamagedCheckpointError(path, cause) from None
    seal = _SEAL.search(content)
    if seal is None:
        raise DamagedCheckpointError(path, "is damaged or is none: it has no checksum")
    if _checksum(content.replace(seal[0], _BLANK_SEAL, 1)) != seal[0].decode():
        raise DamagedCheckpointError(path, "is damaged: its checksum does not match")
    with netCDF4.Dataset(path) as file:
        if file.format_version != FORMAT:
            raise InputError(
                f"{path}: this version reads checkpoint format {FORMAT}, "
                f"not {file.format_version}. It was written by multspec {file.multspec_version}."
            )
        file.set_auto_maskandscale(False)
        arrays = {
            name: np.array(values[...], np.float64) for name, values in file.variables.items()
        }
        header = json.loads(file.header)
        arrays |= {name: np.empty(shape) for name, shape in header["empty"].items()}
        return Contents(file.checksum, file.multspec_version, header, arrays)


def _checksum(content: bytes) -> str:
    return f"sha256:{hashlib.sha256(content).hexdigest()}"
