"""A program's own restart files as the numbers of a checkpoint, which holds nothing else."""

from collections.abc import Mapping

import msgpack
import numpy as np

from coupler.declarations import Array
from coupler.errors import InputError

FORMAT = 1


def pack(contents: Mapping[str, Mapping[str, bytes]]) -> Array:
    """The format number, the count of bytes, and then four bytes of msgpack to each number."""
    packed = msgpack.packb(contents)
    words = np.frombuffer(packed + bytes(-len(packed) % 4), dtype="<u4")
    return np.concatenate([[float(FORMAT), len(packed)], words])


def unpack(numbers: Array) -> dict[str, dict[str, bytes]]:
    """What `pack` was given."""
    if numbers[0] != FORMAT:
        raise InputError(f"the checkpoint's restart files are of the format {numbers[0]:g}.")
    contents: dict[str, dict[str, bytes]]
    contents = msgpack.unpackb(numbers[2:].astype("<u4").tobytes()[: int(numbers[1])])
    return contents
