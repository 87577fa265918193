"""Cell values as one PNG in Web Mercator, which a web map can lay down without distortion."""

import base64
import io
from functools import cached_property, lru_cache

import numpy as np
from PIL import Image
from pyproj import Transformer

import engine
from dashboard.maps.grid import reach_of
from dashboard.maps.scales import COLOURS, Scale, palette
from engine.arrays import Floats, Ints

PIXELS_A_CELL = 2.5
MAX_SIDE = 2000
MIN_SIDE = 400
_LATTICE = 65


class Raster:
    """Knows which cell each pixel shows, so that drawing is one look-up."""

    def __init__(self, case: engine.Case) -> None:
        mercator = Transformer.from_crs(case.crs, "EPSG:3857", always_xy=True)
        reach = reach_of(case)
        extent = (case.x.min() - reach, case.y.min() - reach, case.x.max() + reach, case.y.max() + reach)
        west, south, east, north = mercator.transform_bounds(*extent)
        cells = max(extent[2] - extent[0], extent[3] - extent[1]) / case.cell_size
        pixel = max(east - west, north - south) / np.clip(cells * PIXELS_A_CELL, MIN_SIDE, MAX_SIDE)
        width, height = int(np.ceil((east - west) / pixel)), int(np.ceil((north - south) / pixel))
        east, south = west + width * pixel, north - height * pixel

        lon, lat = Transformer.from_crs(3857, 4326, always_xy=True).transform([west, east], [south, north])
        self.bounds = [[lat[0], lon[0]], [lat[1], lon[1]]]
        # The projection is smooth, so it is computed on a coarse lattice and interpolated.
        x, y = np.meshgrid(np.linspace(west, east, _LATTICE), np.linspace(north, south, _LATTICE))
        self._lattice = mercator.transform(x, y, direction="INVERSE")
        self._case, self._reach, self._shape = case, reach, (height, width)

    @cached_property
    def cell_of_pixel(self) -> Ints:
        """(row, column). A pixel near no cell has the index one past the last."""
        down, across = (
            np.maximum(1 - abs((np.arange(n)[:, None] + 0.5) / n * (_LATTICE - 1) - np.arange(_LATTICE)), 0)
            for n in self._shape
        )
        centres = np.stack([down @ values @ across.T for values in self._lattice], axis=-1)
        return self._case.geometry.tree.query(centres, p=np.inf, distance_upper_bound=self._reach, workers=-1)[1]

    def data_url(self, values: Floats, scale: Scale) -> str:
        return data_url(self.cell_of_pixel, values, scale)


raster_of = lru_cache(maxsize=8)(Raster)


def coloured(cell_of_pixel: Ints, values: Floats, scale: Scale) -> Image.Image:
    image = Image.fromarray(np.append(scale.indices(values), np.uint8(COLOURS))[cell_of_pixel])
    image.putpalette(palette(scale.palette).tobytes() + b"\0\0\0")
    image.info["transparency"] = COLOURS
    return image


def data_url(cell_of_pixel: Ints, values: Floats, scale: Scale) -> str:
    buffer = io.BytesIO()
    coloured(cell_of_pixel, values, scale).save(buffer, "PNG", compress_level=1)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
