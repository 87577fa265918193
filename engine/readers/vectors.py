"""Map layers, in whatever format and coordinate system geopandas reads."""

from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import pandas as pd

from engine.errors import InputError

SUFFIXES = (".gpkg", ".geojson", ".json", ".shp", ".gml", ".fgb", ".zip")


def read_layer(path: Path, crs: str | None = None) -> gpd.GeoDataFrame:
    """Valid two-dimensional shapes in `crs`, with lower-case column names."""
    try:
        layer = gpd.read_file(path)
    except Exception as error:  # each GDAL driver fails in its own way
        raise InputError(f"Cannot read {path} as a map layer: {error}") from error
    return clean_layer(layer, str(path), crs)


def clean_layer(layer: pd.DataFrame, path: str, crs: str | None) -> gpd.GeoDataFrame:
    if not isinstance(layer, gpd.GeoDataFrame):
        raise InputError(f"{path} is a table without shapes, not a map layer.")
    if layer.crs is None:
        raise InputError(f"{path} does not state its coordinate system; save it again with one.")
    layer = layer[layer.geometry.notna() & ~layer.geometry.is_empty].rename(columns=str.lower)
    if layer.empty:
        raise InputError(f"{path} holds no shapes.")
    if layer.crs.is_geographic and abs(layer.total_bounds).max() > 360:
        raise InputError(
            f"{path} holds metres, but its coordinate system is in degrees; save it again with the right one."
        )
    layer = layer.set_geometry(layer.geometry.force_2d().make_valid())
    return layer.to_crs(crs) if crs else layer


def first_column(layer: pd.DataFrame, names: Sequence[str]) -> pd.Series | None:
    """The first of `names` that the layer has."""
    return next((layer[name] for name in names if name in layer), None)
