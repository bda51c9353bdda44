"""One checkpoint file, format 1: classic netCDF, sealed with a checksum of all its bytes."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np

from coupler.declarations import Array, Variable
from coupler.errors import InputError
from coupler.units import cf_unit
from coupler.version import VERSION

FORMAT = 1
_BLANK_SEAL = b"sha256:" + b"0" * 64
_SEAL = re.compile(rb"sha256:[0-9a-f]{64}")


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
    """The bytes of a file, and their checksum."""
    file = netCDF4.Dataset("checkpoint", "w", format="NETCDF3_64BIT_DATA", memory=1)
    file.set_fill_off()
    file.setncatts(
        {
            "checksum": _BLANK_SEAL.decode(),
            "format_version": np.int32(FORMAT),
            "multspec_version": VERSION,
        }
    )
    variables = []
    for name, (declared, values) in arrays.items():
        for dim, size in zip(declared.dims, values.shape, strict=True):
            if dim not in file.dimensions:
                file.createDimension(dim, size)
        variables.append(file.createVariable(name, "f8", declared.dims))
        variables[-1].setncatts({"units": cf_unit(declared.unit), "long_name": declared.meaning})
    # In this order, since each change to a classic file's header moves all that follows it.
    file.header = json.dumps(header)
    file.set_auto_maskandscale(False)
    for variable, stored in zip(variables, arrays.values(), strict=True):
        variable[...] = stored.values
    unsealed = bytes(file.close())
    checksum = _checksum(unsealed)
    return unsealed.replace(_BLANK_SEAL, checksum.encode(), 1), checksum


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
        return Contents(file.checksum, file.multspec_version, json.loads(file.header), arrays)


def _checksum(content: bytes) -> str:
    return f"sha256:{hashlib.sha256(content).hexdigest()}"
