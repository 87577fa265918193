"""The case's own base map (water, roads, outline) as GeoJSON, so that no network is needed."""

import json
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

import engine
from engine.arrays import Floats

# Leaflet path options, bottom to top.
STYLES: dict[str, dict[str, Any]] = {
    "water": {"stroke": False, "fillColor": "#b9d7ea", "fillOpacity": 0.95},
    "districts": {"color": "#3d4650", "weight": 0.7, "opacity": 0.35, "fill": False, "dashArray": "3 4"},
    "streets": {"color": "#ffffff", "weight": 0.6, "opacity": 0.4},
    "roads": {"color": "#4a525b", "weight": 0.8, "opacity": 0.45},
    "motorways": {"color": "#2f363d", "weight": 1.3, "opacity": 0.75},
    "domain": {"color": "#2f363d", "weight": 1.2, "opacity": 0.7, "fill": False},
}
_ROADS = {"motorway": "motorways", "trunk": "roads", "primary": "roads"}


def outlines(case: engine.Case) -> dict[str, list[shapely.Geometry]]:
    """The shapes of each of `STYLES` that the case has, bottom to top."""
    shapes: dict[str, list[shapely.Geometry]] = {"domain": [case.geometry.domain]}
    for layer in ("water", "districts", "roads"):
        for name, shape in case.layers.get(layer, ()):
            shapes.setdefault(_ROADS.get(name, "streets") if layer == "roads" else layer, []).append(shape)
    return {name: shapes[name] for name in STYLES if name in shapes}


def strokes(shapes: list[shapely.Geometry], tolerance: float) -> list[Floats]:
    """The corners of each line and ring, simplified. Holes run against their shells, so that they stay unfilled."""
    parts = shapely.get_parts(shapely.get_parts(shapely.orient_polygons(shapely.simplify(shapes, tolerance))))
    lines = shapely.line_merge(shapely.multilinestrings(parts[shapely.get_dimensions(parts) == 1]))
    kept = [*shapely.get_rings(parts), *shapely.get_parts(shapely.simplify(lines, tolerance))]
    return [shapely.get_coordinates(line) for line in kept if not line.is_empty]


def places(case: engine.Case) -> list[tuple[str, int, float, float]]:
    """Name, rank, x and y; the most important first."""
    return [
        (name, rank, shape.centroid.x, shape.centroid.y)
        for rank in (1, 2, 3)
        for name, shape in case.layers.get(f"places{rank}", ())
    ]


@lru_cache(maxsize=1)
def base_layers(case: engine.Case) -> dict[str, str]:
    """GeoJSON text for each of the `outlines`, and for the place `names`."""

    def degrees(xy: np.ndarray) -> np.ndarray:
        return np.column_stack(case.geometry.to_lonlat(*xy.T)).round(5)

    def collection(group: list[shapely.Geometry]) -> str:
        texts = shapely.to_geojson(shapely.transform(group, degrees))
        features = ",".join(f'{{"type":"Feature","properties":{{}},"geometry":{text}}}' for text in texts)
        return f'{{"type":"FeatureCollection","features":[{features}]}}'

    return {name: collection(shapes) for name, shapes in outlines(case).items()} | {"names": _names(case)}


def _names(case: engine.Case) -> str:
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, "rank": rank},
            "geometry": {"type": "Point", "coordinates": case.geometry.to_lonlat(x, y)},
        }
        for name, rank, x, y in places(case)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def credits(case: engine.Case) -> str:
    return "; ".join(dict.fromkeys(str(entry["credit"]) for entry in case.provenance if entry.get("credit")))
