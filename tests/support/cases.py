"""Small seeded cases."""

import numpy as np

import engine
from engine.case.model import GROUPS


def random_case(seed=0, cells=40, hours=60, sources=3, winds=4, stations=4, gaps=True, **changes):
    """Irregular cells near Rotterdam, with readings that are sometimes missing, wild or negative."""
    rng = np.random.default_rng(seed)
    weight = rng.uniform(0.2, 1, (hours, sources, winds)) * (rng.random((hours, 1, winds)) < 0.5)
    weight[np.arange(hours), :, rng.integers(winds, size=hours)] += 0.3
    station_field = rng.lognormal(1.5, 0.8, (stations, sources, winds))
    observed = np.einsum("ksw,msw->km", weight, station_field) * rng.lognormal(0, 0.4, (hours, stations))
    if gaps:
        luck = rng.random(observed.shape)
        observed = np.select([luck < 0.1, luck < 0.16, luck < 0.19], [np.nan, observed * 12, -0.4], observed)
        weight[rng.choice(hours, hours // 12, replace=False)] = np.nan
    x, y = rng.uniform(0, 1000, (2, cells)) + np.array([[92000], [436000]])
    values = {
        "crs": "EPSG:28992",
        "cell_size": 100,
        "x": x,
        "y": y,
        "population": rng.integers(1, 200, cells),
        "source": [f"source {i}" for i in range(sources)],
        "source_group": [GROUPS[i % len(GROUPS)] for i in range(sources)],
        "field": rng.lognormal(1.5, 0.8, (cells, sources, winds)),
        "time": np.datetime64("2018-12-31T23") + np.arange(hours) * np.timedelta64(1, "h"),
        "weight": weight,
        "station": [f"S{i}" for i in range(stations)],
        "station_x": x[:stations] + 10,
        "station_y": y[:stations] - 10,
        "station_field": station_field,
        "observed": observed,
    }
    return engine.Case(**values | changes)


def at_cell(case, cell, east=0.0):
    """(lon, lat) of a cell's centre, or of a point east of it."""
    return case.geometry.to_lonlat(case.x[cell] + east, case.y[cell])
