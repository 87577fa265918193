"""One year of a folder's weather and measurements, hour by hour."""

from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from engine.builder.region import Region
from engine.errors import InputError
from engine.progress import Progress
from engine.readers.folder import Folder
from engine.readers.knmi import read_knmi
from engine.readers.rivm import UTC_OFFSET, read_rivm

NO_AS_NO2 = 46.0055 / 30.006


class Observations(NamedTuple):
    stations: pd.DataFrame  # name, lon, lat by id
    nox: pd.DataFrame  # by hour and id
    no2: pd.DataFrame
    files: list[Path]  # those that had a part in it


def hours_of(year: int) -> pd.DatetimeIndex:
    """The start, in UTC, of each hour of a year that is cut in fixed UTC+1."""
    if not 1900 <= year <= 2200:
        raise InputError(f"--year {year} is not a year between 1900 and 2200.")
    hours = pd.date_range(f"{year}-01-01", f"{year + 1}-01-01", freq="h", inclusive="left", unit="s")
    return hours - pd.Timedelta(hours=UTC_OFFSET)


def _absent(what: str, folder: Path, year: int, tables: list[pd.DataFrame]) -> InputError:
    hours = pd.Series([y for table in tables for y in table.dropna(how="all").index.year]).value_counts()
    years = ", ".join(str(other) for other in sorted(hours.index[hours > 24])) or "no year"
    return InputError(f"{folder} has no {what} for {year}. Its files cover {years}.")


def read_weather(folder: Folder, year: int, progress: Progress) -> tuple[pd.DataFrame, list[Path]]:
    """What `read_knmi` gives, for every hour of the year, and the files that gave them."""
    hours, tables = hours_of(year), {}
    for done, path in enumerate(folder.files["weather"]):
        progress.stage("Reading the weather", done, len(folder.files["weather"]))
        tables[path] = read_knmi(path)
    weather = pd.concat(tables.values()).dropna(subset=["speed", "temperature"])
    weather = weather[weather.index.isin(hours)]
    if len(weather) <= 1:  # the year's first hour is in the UTC year before
        raise _absent("weather", folder.path / "weather", year, list(tables.values()))
    stations, chosen = (sorted(weather["station"].dropna().astype(int).unique()), folder.settings.weather_station)
    if chosen not in stations and (chosen is not None or len(stations) != 1):
        raise InputError(
            f"{folder.path / 'weather'} holds KNMI station(s) {', '.join(map(str, stations))} for {year}. "
            "Name one of them as weather_station in case.toml."
        )
    chosen = chosen or stations[0]
    weather = weather[weather["station"] == chosen]
    weather = weather[~weather.index.duplicated()].reindex(hours)
    missing = int(weather["speed"].isna().sum())
    progress.note(
        f"Weather: KNMI station {chosen}; {missing:,} of {len(hours):,} hours missing, "
        f"{weather['direction'].isna().sum() - missing:,} calm or variable."
    )
    return weather, [p for p, table in tables.items() if table.index[table["station"] == chosen].isin(hours).any()]


def read_observations(folder: Folder, year: int, progress: Progress) -> Observations:
    """NOx as NO2 at every station: from NO and NO2, or else from a file of NOx."""
    hours, files = hours_of(year), {}
    for done, path in enumerate(folder.files["measurements"]):
        progress.stage("Reading the measurements", done, len(folder.files["measurements"]))
        files[path] = read_rivm(path)
    in_year = {path: file for path, file in files.items() if file.values.index.isin(hours).any()}
    if not in_year:
        raise _absent("measurements", folder.path / "measurements", year, [f.values for f in files.values()])
    used = {path: file for path, file in in_year.items() if file.component in ("NO", "NO2", "NOX")}
    if unused := [path.name for path in files if path not in used]:
        progress.note(f"Left out, for another year or component: {', '.join(unused)}.")
    stations = pd.concat([file.stations for file in in_year.values()]).groupby(level=0).first()

    def component(name: str) -> pd.DataFrame:
        table = pd.DataFrame(np.nan, hours, stations.index)
        for file in used.values():
            if file.component == name:
                table = table.fillna(file.values.reindex(index=hours, columns=stations.index))
        return table

    no2 = component("NO2")
    nox = (no2 + component("NO") * NO_AS_NO2).fillna(component("NOX"))
    if nox.isna().all(axis=None):
        found = ", ".join(sorted({file.component for file in in_year.values()}))
        raise InputError(f"{folder.path / 'measurements'} has {found} for {year}; NOx needs NO and NO2, or NOx.")
    return Observations(stations, nox, no2, list(used))


def choose_stations(folder: Folder, region: Region, observations: Observations, progress: Progress) -> pd.DataFrame:
    """`name`, `x` and `y` of the stations inside the domain that measured NOx."""
    stations, asked = observations.stations, [s.upper() for s in folder.settings.leave_out_stations]
    if unknown := [station for station in asked if station not in stations.index]:
        raise InputError(f"case.toml: leave_out_stations names {unknown[0]}, which is not in the measurements.")
    points = gpd.GeoSeries.from_xy(stations["lon"], stations["lat"], crs=4326).to_crs(region.crs)
    inside, measured = points.within(region.domain), observations.nox.notna().any()
    reasons = {
        "without coordinates": stations["lon"].isna(),
        "as case.toml asks": stations.index.isin(asked),
        "without an hour of NOx": inside & ~measured,
    }
    for reason, which in reasons.items():
        if which.any():
            progress.note(f"Left out {reason}: {', '.join(stations.index[which])}.")
    keep = inside & measured & ~stations.index.isin(asked)
    if not keep.any():
        raise InputError(f"None of the {len(stations)} stations both lies inside the boundary and has NOx.")
    progress.note(f"Stations: {keep.sum()} inside the domain; {(~inside).sum()} elsewhere are left out.")
    for id_, name in stations["name"][keep].items():
        nox = observations.nox[id_]
        progress.note(f"  {id_} {name}: mean NOx {nox.mean():.1f} µg/m³, {nox.notna().mean():.0%} of hours.")
    return pd.DataFrame({"name": stations["name"][keep], "x": points[keep].x, "y": points[keep].y})
