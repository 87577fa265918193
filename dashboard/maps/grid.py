"""Cell values as an image in the case's own coordinate system, north up."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

import engine
from engine.arrays import Floats, Ints

_MAX_PIXELS = 25_000_000  # for one pixel a cell
_FINER, _MAX_SIDE = 8, 2000  # otherwise: pixels a cell, and along a side


class Grid(NamedTuple):
    west: float
    north: float
    pixel: float  # metres
    cell_of_pixel: Ints  # (row, column); one past the last cell where there is none

    @property
    def width(self) -> float:
        return self.pixel * self.cell_of_pixel.shape[1]

    @property
    def height(self) -> float:
        return self.pixel * self.cell_of_pixel.shape[0]

    def image(self, values: Floats) -> Floats:
        return np.append(values, np.nan)[self.cell_of_pixel]


def is_regular(case: engine.Case) -> bool:
    return all(np.allclose(np.sin(np.pi * (v - v[0]) / case.cell_size), 0, atol=0.01) for v in (case.x, case.y))


def reach_of(case: engine.Case) -> float:
    """How far from its centre a cell is drawn: to its edge on a regular grid, and further between irregular ones."""
    if is_regular(case):
        return case.cell_size * 0.501
    some = np.column_stack([case.x, case.y])[:: max(len(case.x) // 2000, 1)]
    return max(case.cell_size, 1.5 * float(np.percentile(case.geometry.tree.query(some, k=2)[0][:, 1], 95)))


@lru_cache(maxsize=8)
def grid_of(case: engine.Case) -> Grid:
    """A pixel for each cell of a regular grid. Otherwise finer pixels, which each take the nearest cell."""
    size, (left, top) = case.cell_size, (case.x.min(), case.y.max())
    rows, columns = (np.rint(offset / size).astype(int) for offset in (top - case.y, case.x - left))
    if is_regular(case) and (rows.max() + 1) * (columns.max() + 1) <= _MAX_PIXELS:
        cells = np.full((rows.max() + 1, columns.max() + 1), len(case.x))
        cells[rows, columns] = np.arange(len(case.x))
        return Grid(left - size / 2, top + size / 2, size, cells)
    reach = reach_of(case)
    spans = np.ptp([case.x, case.y], axis=1) + 2 * reach
    pixel = max(size / _FINER, spans.max() / _MAX_SIDE)
    east, south = (np.arange(np.ceil(span / pixel)) * pixel + pixel / 2 - reach for span in spans)
    centres = np.stack(np.meshgrid(left + east, top - south), axis=-1)
    cells = case.geometry.tree.query(centres, p=np.inf, distance_upper_bound=max(reach, pixel / 2))[1]
    return Grid(left - reach, top + reach, pixel, cells)
