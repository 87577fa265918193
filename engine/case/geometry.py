"""Where things are: longitude and latitude, the domain, and the cells near a point."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from pyproj import Transformer
from scipy.spatial import KDTree

from engine.arrays import Floats, Ints

NEIGHBOUR_RADIUS = 150.0  # m


class Geometry:
    """The spatial side of a case. Points are (x, y) in the case's CRS, or (lon, lat) in WGS 84."""

    def __init__(self, crs: str, x: Floats, y: Floats, cell_size: float, outline: Sequence[shapely.Geometry]) -> None:
        self._centres = np.column_stack([x, y])
        self._cell_size = cell_size
        self._outline = outline
        self._from_degrees = Transformer.from_crs("EPSG:4326", crs, always_xy=True)

    def to_xy(self, lon: Any, lat: Any) -> tuple[Any, Any]:
        return self._from_degrees.transform(lon, lat)

    def to_lonlat(self, x: Any, y: Any) -> tuple[Any, Any]:
        return self._from_degrees.transform(x, y, direction="INVERSE")

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self._centres, balanced_tree=False)

    @cached_property
    def domain(self) -> shapely.Geometry:
        """The case's outline, or without one the convex hull of its cells."""
        if self._outline:
            return shapely.union_all(shapely.make_valid(self._outline))
        hull = shapely.convex_hull(shapely.multipoints(self._centres))
        return hull.buffer(self._cell_size / 2, cap_style="square", join_style="mitre")

    def distance_outside(self, x: float, y: float) -> float:
        """Metres to the domain; zero inside it, and on any cell that straddles its edge."""
        if not np.isfinite([x, y]).all():
            return np.inf
        if self.tree.query([x, y], p=np.inf)[0] <= self._cell_size / 2:
            return 0.0
        return float(self.domain.distance(shapely.Point(x, y)))

    def nearest(self, x: float, y: float) -> int:
        return int(self.tree.query([x, y])[1])

    def neighbours(self, x: float, y: float) -> tuple[Ints, Floats]:
        """The cells that stand for a point, and their inverse-distance weights, which sum to 1."""
        cells = np.array(sorted(self.tree.query_ball_point([x, y], NEIGHBOUR_RADIUS)) or [self.nearest(x, y)])
        weights = 1 / np.maximum(np.hypot(*(self._centres[cells] - [x, y]).T), 1e-12)
        return cells, weights / weights.sum()
