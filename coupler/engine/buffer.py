"""Many small arrays as one flat array, which is copied, checked and sent in one piece."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from coupler.declarations import Array, Outputs


class Buffer:
    """Named arrays that lie side by side in `cells`, in the order of their `shapes`."""

    def __init__(self, shapes: Mapping[str, Sequence[int]], cells: Array | None = None) -> None:
        self.shapes = {name: tuple(shape) for name, shape in shapes.items()}
        self.places: dict[str, slice] = {}
        end = 0
        for name, shape in self.shapes.items():
            start, end = end, end + math.prod(shape)
            self.places[name] = slice(start, end)
        self.cells = np.zeros(end) if cells is None else cells[:end]
        self.slots = self.split(self.cells)
        self._arrays = [(name, slot, slot.shape) for name, slot in self.slots.items() if slot.ndim]
        self._numbers = [(n, self.places[n].start) for n, shape in self.shapes.items() if not shape]
        self._by_cell: Any = self.cells.data  # A memoryview takes a number quicker than numpy.

    def split(self, cells: Array) -> dict[str, Array]:
        """Views, by name, of other cells that are laid out as these."""
        places = self.places
        return {name: cells[places[name]].reshape(shape) for name, shape in self.shapes.items()}

    def fill(self, outputs: Any) -> Outputs | None:
        """Copy in the outputs that belong here, and return the others.

        Returns None if one is missing, or is neither a float nor an array of its shape.
        """
        if type(outputs) is Packed and outputs.buffer.shapes == self.shapes:
            self.cells[:] = outputs.cells
            return outputs.others
        if type(outputs) is not dict:
            return None
        try:
            for name, slot, shape in self._arrays:
                value = outputs[name]
                if value.shape != shape:
                    return None
                slot[...] = value
            for name, cell in self._numbers:
                value = outputs[name]
                if not isinstance(value, float) and value.shape:
                    return None
                self._by_cell[cell] = value
        except (KeyError, AttributeError, TypeError, ValueError):
            return None
        if len(outputs) == len(self.slots):
            return {}
        return {name: value for name, value in outputs.items() if name not in self.slots}


class Packed(Mapping[str, Array]):
    """Outputs of which most are `cells`, laid out as those of a `buffer`."""

    def __init__(self, buffer: Buffer, cells: Array, others: dict[str, Array]) -> None:
        self.buffer, self.cells, self.others = buffer, cells, others

    def __getitem__(self, name: str) -> Array:
        if name in self.others:
            return self.others[name]
        return self.cells[self.buffer.places[name]].reshape(self.buffer.shapes[name]).copy()

    def __iter__(self) -> Iterator[str]:
        return iter(self.buffer.slots | self.others)

    def __len__(self) -> int:
        return len(self.buffer.slots | self.others)
