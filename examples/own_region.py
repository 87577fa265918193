"""Writes the simulated files of docs/own-region.md: `python examples/own_region.py DIR`.

The place is Cardiff, but every road, resident and reading in them is made up.
"""

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from scipy.signal import lfilter

WEST, SOUTH, SIDE = 315_000, 173_000, 8000  # metres in the British National Grid
HOURS = pd.date_range("2024-01-01", "2024-03-31 23:00", freq="h", tz="UTC")
DIRECTIONS = (0, 90, 180, 270)
# Metres from the south-west corner. The last three have tubes.
SITES = {"A": (3000, 4100), "B": (5200, 2500), "C": (2000, 6000), "D": (6100, 5200), "E": (4100, 1500)}
SITES |= {"T1": (1800, 2600), "T2": (4200, 6400), "T3": (6600, 3800)}
X, Y = np.meshgrid(np.arange(50, SIDE, 100), np.arange(SIDE - 50, 0, -100))

_rng = np.random.default_rng(0)
_DIRECTION = (240 + 12 * np.cumsum(_rng.standard_normal(len(HOURS)))).round() % 360
_SPEED = (1 + _rng.gamma(3, 1, len(HOURS))).round(1)


def roads(x: np.ndarray, y: np.ndarray, direction: np.ndarray | float) -> np.ndarray:
    """Two main roads that cross, with their plumes downwind."""
    east, north = x - 4000 + 150 * np.sin(np.radians(direction)), y - 4000 + 150 * np.cos(np.radians(direction))
    return 5 + 40 * np.exp(-abs(north) / 400) + 25 * np.exp(-abs(east) / 400)


def steelworks(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 12 * np.exp(-np.hypot(x - 6000, y - 2500) / 1200)


def simulate() -> pd.DataFrame:
    """Hourly NOx in µg/m³ by site."""
    x, y = np.array(list(SITES.values())).T
    errors = lfilter([0.12], [1, -0.9], np.random.default_rng(1).standard_normal((len(HOURS), len(x) + 1)), axis=0)
    local = (roads(x, y, _DIRECTION[:, None]) + steelworks(x, y)) * 3.5 / _SPEED[:, None]
    return pd.DataFrame((15 + local) * np.exp(errors[:, :1] + errors[:, 1:]), HOURS, list(SITES))


def _raster(path: Path, values: np.ndarray) -> None:
    corner = rasterio.Affine(100, 0, WEST, 0, -100, SOUTH + SIDE)
    with rasterio.open(path, "w", "GTiff", *X.shape, 1, "EPSG:27700", corner, "float32") as raster:
        raster.write(values.astype("float32"), 1)


def write(folder: Path) -> None:
    for role in ("boundary", "population", "fields", "measurements", "stations", "tubes"):
        (folder / role).mkdir(parents=True, exist_ok=True)
    city = shapely.Point(WEST + SIDE / 2, SOUTH + SIDE / 2).buffer(3800)
    gpd.GeoDataFrame({"name": ["Cardiff"]}, geometry=[city], crs=27700).to_crs(4326).to_file(
        folder / "boundary/city.geojson"
    )
    _raster(folder / "population/residents.tif", np.round(90 * np.exp(-np.hypot(X - 3500, Y - 4500) / 2000)))
    for direction in DIRECTIONS:
        _raster(folder / f"fields/roads_{direction}.tif", roads(X, Y, direction))
    stack = pd.DataFrame({"x": WEST + X.ravel(), "y": SOUTH + Y.ravel(), "NOx": steelworks(X, Y).ravel().round(4)})
    stack.to_csv(folder / "fields/steelworks.csv", index=False)
    places = [(name, WEST + x, SOUTH + y) for name, (x, y) in SITES.items()]
    pd.DataFrame(places, columns=["site", "easting", "northing"]).to_csv(folder / "stations/sites.csv", index=False)

    nox = simulate()
    no2 = nox / (1 + np.exp(-4) * nox**0.9)
    clock = {"date": HOURS.tz_convert("Europe/London").strftime("%d/%m/%Y %H:%M"), "ws": _SPEED, "wd": _DIRECTION}
    ppb = [
        pd.DataFrame(clock | {"site": site, "nox": nox[site] / 1.9125, "no2": no2[site] / 1.9125}) for site in "ABCDE"
    ]
    pd.concat(ppb).round(2).to_csv(folder / "measurements/hourly.csv", index=False)
    months = no2[["T1", "T2", "T3"]].resample("MS").mean().round(1).stack()
    tubes = [
        (site, start.date(), (start + pd.offsets.MonthBegin()).date(), value) for (start, site), value in months.items()
    ]
    pd.DataFrame(tubes, columns=["site", "start", "end", "NO2"]).to_csv(folder / "tubes/tubes.csv", index=False)


if __name__ == "__main__":
    write(Path(sys.argv[1]))
