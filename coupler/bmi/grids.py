"""The grid functions of BMI, for arrays by area, age and the like."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from coupler.declarations import Dimension

Buffer: TypeAlias = NDArray[Any]


class Grids:
    """Each combination of dimensions is a grid: "scalar" with none, and else "rectilinear".

    The last dimension is x. Coordinates are its labels, or 1, 2, 3 where the labels are words.
    """

    _grids: list[tuple[str, ...]]
    _dimensions: Mapping[str, Dimension]

    def get_grid_rank(self, grid: int) -> int:
        """The number of dimensions."""
        return len(self._grids[grid])

    def get_grid_size(self, grid: int) -> int:
        """The number of values."""
        return int(np.prod(self._shape(grid)))

    def get_grid_node_count(self, grid: int) -> int:
        """Each value is at a node."""
        return self.get_grid_size(grid)

    def get_grid_type(self, grid: int) -> str:
        """Either "scalar" or "rectilinear"."""
        return "rectilinear" if self._grids[grid] else "scalar"

    def get_grid_shape(self, grid: int, shape: Buffer) -> Buffer:
        """The lengths of the dimensions, the last varying fastest."""
        shape[:] = self._shape(grid)
        return shape

    def get_grid_x(self, grid: int, x: Buffer) -> Buffer:
        """The labels of the last dimension."""
        return self._coordinates(grid, 1, x)

    def get_grid_y(self, grid: int, y: Buffer) -> Buffer:
        """The labels of the last dimension but one."""
        return self._coordinates(grid, 2, y)

    def get_grid_z(self, grid: int, z: Buffer) -> Buffer:
        """The labels of the last dimension but two."""
        return self._coordinates(grid, 3, z)

    def _shape(self, grid: int) -> list[int]:
        return [len(self._dimensions[dim]) for dim in self._grids[grid]]

    def _coordinates(self, grid: int, from_the_end: int, into: Buffer) -> Buffer:
        if from_the_end > self.get_grid_rank(grid):
            raise ValueError(f"grid {grid} has only the dimensions {self._grids[grid]}.")
        labels = self._dimensions[self._grids[grid][-from_the_end]].labels
        into[:] = range(1, len(labels) + 1) if isinstance(labels[0], str) else labels
        return into

    def _other_kind_of_grid(self, grid: int, *buffers: Buffer) -> Any:
        raise NotImplementedError(f"this does not apply to a {self.get_grid_type(grid)} grid.")

    get_grid_spacing = get_grid_origin = _other_kind_of_grid
    get_grid_edge_count = get_grid_face_count = get_grid_edge_nodes = _other_kind_of_grid
    get_grid_face_edges = get_grid_face_nodes = get_grid_nodes_per_face = _other_kind_of_grid
