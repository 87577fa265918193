"""Cell values as one PNG in Web Mercator, which a web map can lay down without distortion."""

import base64
import io

import numpy as np
from PIL import Image
from pyproj import Transformer
from scipy.interpolate import RectBivariateSpline

import engine
from dashboard.maps.scales import COLOURS, Scale, palette
from engine.arrays import Floats

PIXELS_A_CELL = 2.5
MAX_SIDE = 2000
MIN_SIDE = 400


class Raster:
    """Knows which cell each pixel shows, so that drawing is one look-up."""

    def __init__(self, case: engine.Case) -> None:
        mercator = Transformer.from_crs(case.crs, "EPSG:3857", always_xy=True)
        tree = case.geometry.tree
        reach = _reach(case)
        extent = (case.x.min() - reach, case.y.min() - reach, case.x.max() + reach, case.y.max() + reach)
        west, south, east, north = mercator.transform_bounds(*extent)
        cells = max(extent[2] - extent[0], extent[3] - extent[1]) / case.cell_size
        pixel = max(east - west, north - south) / np.clip(cells * PIXELS_A_CELL, MIN_SIDE, MAX_SIDE)
        width, height = int(np.ceil((east - west) / pixel)), int(np.ceil((north - south) / pixel))
        east, south = west + width * pixel, north - height * pixel

        # The projection is smooth, so it is computed on a coarse lattice and interpolated.
        rows, columns = np.linspace(0, height, 12), np.linspace(0, width, 12)
        x, y = np.meshgrid(west + columns * pixel, north - rows * pixel)
        lattice = mercator.transform(x, y, direction="INVERSE")
        centres = [
            RectBivariateSpline(rows, columns, v)(np.arange(height) + 0.5, np.arange(width) + 0.5) for v in lattice
        ]
        # A pixel near no cell gets the index one past the last.
        found = tree.query(np.stack(centres, axis=-1), p=np.inf, distance_upper_bound=reach, workers=-1)
        self._cell = found[1].astype(np.int32)
        lon, lat = Transformer.from_crs(3857, 4326, always_xy=True).transform([west, east], [south, north])
        self.bounds = [[lat[0], lon[0]], [lat[1], lon[1]]]

    def png(self, values: Floats, scale: Scale) -> bytes:
        image = Image.fromarray(np.append(scale.indices(values), np.uint8(COLOURS))[self._cell])
        image.putpalette(palette(scale.palette).tobytes() + b"\0\0\0")
        buffer = io.BytesIO()
        image.save(buffer, "PNG", transparency=COLOURS, compress_level=1)
        return buffer.getvalue()

    def data_url(self, values: Floats, scale: Scale) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png(values, scale)).decode()


def _reach(case: engine.Case) -> float:
    """How far from its centre a cell is drawn: to its edge on a regular grid, and further between irregular ones."""
    regular = all(np.allclose(np.sin(np.pi * (v - v[0]) / case.cell_size), 0, atol=0.01) for v in (case.x, case.y))
    if regular:
        return case.cell_size * 0.501
    some = np.column_stack([case.x, case.y])[:: max(len(case.x) // 2000, 1)]
    return max(case.cell_size, 1.5 * float(np.percentile(case.geometry.tree.query(some, k=2)[0][:, 1], 95)))
