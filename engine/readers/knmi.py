"""KNMI's hourly weather."""

from pathlib import Path

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.readers.table import open_table

_CALM, _VARIABLE = 0, 990


def read_knmi(path: Path) -> pd.DataFrame:
    """Weather by start of the hour (UTC).

    Columns: `station`; `speed` (m/s); `direction` (degrees that the wind comes from; NaN when calm
    or variable); `temperature` (°C); `radiation` (W/m²) and `cloud` (0 to 1), NaN where the file has none.
    An hour without a direction code has no speed either.
    """
    table = open_table(path, ("STN", "YYYYMMDD", "DD", "FH", "T"), "KNMI hourly weather with wind")
    hour_column = next((name for name in ("HH", "H") if table.find(name) is not None), None)
    if hour_column is None:
        raise InputError(f"{path} is not KNMI hourly weather: it has no column HH.")

    def within(column: str, low: float, high: float, *also: float) -> np.ndarray:
        if table.find(column) is None:
            return np.full(len(table.rows), np.nan)
        values = table.numbers(column)
        if (bad := ((values < low) | (values > high)) & ~np.isin(values, also)).any():
            raise table.fault(table.text(column), pd.Series(bad, table.rows.index), f"is not in {low} to {high}")
        return values

    hour = within(hour_column, 1, 24)  # the hour's end
    if np.isnan(hour).any():
        raise table.fault(table.text(hour_column), table.text(hour_column) == "", "is not an hour")
    code = within("DD", 0, 360, _VARIABLE)
    return pd.DataFrame(
        {
            "station": table.numbers("STN"),
            "speed": np.where(np.isnan(code), np.nan, within("FH", 0, 700) / 10),
            "direction": np.where(np.isin(code, (_CALM, _VARIABLE)), np.nan, code),
            "temperature": within("T", -600, 600) / 10,
            "radiation": within("Q", 0, 500) * 1e4 / 3600,  # from J/cm² an hour
            "cloud": np.minimum(within("N", 0, 9) / 8, 1),  # 9 is a sky hidden by fog
        },
        table.times("YYYYMMDD") + (hour.astype(int) - 1) * np.timedelta64(1, "h"),
    )
