"""RIVM's national files of hourly measurements: one component a file, one column a station."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.readers.table import Table, key, open_table

UTC_OFFSET = 1  # all year round
MISSING_BELOW = -99  # -999 and the like; small negative values are real readings

_COLUMNS = ("Component", "Eenheid", "Begindatumtijd", "Einddatumtijd")
_MICROGRAMS = re.compile(r"(?:[µμu\ufffd?æ]|âµ|micro)g ?(?:NO2)?/m.{1,2}", re.IGNORECASE)


@dataclass(frozen=True)
class Measurements:
    component: str  # NO, NO2, NOX, ...
    values: pd.DataFrame  # µg/m³; by start of the hour (UTC) and station id
    stations: pd.DataFrame  # name, lon, lat by station id


def read_rivm(path: Path) -> Measurements:
    """A station that heads two columns, after a change of instrument, is merged into one."""
    table = open_table(path, _COLUMNS, "a RIVM file of hourly measurements")
    components = table.text("Component").str.upper()
    if (other := components != components.iloc[0]).any():
        raise table.fault(components, other, f"differs from the {components.iloc[0]} of the first row")
    units = table.text("Eenheid")
    if (other := ~units.str.fullmatch(_MICROGRAMS)).any():
        raise table.fault(units, other, "is not µg/m³")
    start = table.times("Begindatumtijd", UTC_OFFSET)
    length = table.times("Einddatumtijd", UTC_OFFSET) - start
    if (other := (length != np.timedelta64(1, "h")) | (start != start.astype("datetime64[h]"))).any():
        raise table.fault(table.text("Begindatumtijd"), pd.Series(other, units.index), "does not start a whole hour")

    fixed = {table.find(name) for name in (*_COLUMNS, "Bep.periode")}
    codes = _row_above(table, "StationsCode") or table.header  # a column that a user added has no code
    columns = [i for i, name in enumerate(table.header) if i not in fixed and name and codes[i]]
    if not columns:
        raise InputError(f"{path} has no station columns.")
    ids = [table.header[i].upper() for i in columns]
    values = pd.DataFrame(np.column_stack([table.numbers(i) for i in columns]), start, ids)
    values = values.mask(values < MISSING_BELOW).T.groupby(level=0).mean().T.groupby(level=0).mean()
    return Measurements(components.iloc[0], values, _stations(table, columns, ids))


def _row_above(table: Table, label: str) -> list[str] | None:
    found = [cells for cells in table.above if key(label) in map(key, cells)]
    return found[0] + [""] * len(table.header) if found else None


def _stations(table: Table, columns: list[int], ids: list[str]) -> pd.DataFrame:
    places, names = _row_above(table, "Latitude,Longitude"), _row_above(table, "StationsNaam") or table.header
    if places is None:
        raise InputError(f"{table.path} has no row 'Latitude,Longitude' above its header.")
    rows = []
    for id_, i in zip(ids, columns, strict=True):
        degrees = [float(number.replace(",", ".")) for number in re.findall(r"-?\d+[.,]\d+", places[i])]
        lat, lon = degrees if len(degrees) == 2 else (np.nan, np.nan)
        rows.append((names[i] or id_, lon, lat))
    return pd.DataFrame(rows, ids, ["name", "lon", "lat"]).groupby(level=0).first()
