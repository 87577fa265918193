"""The Emissieregistratie's table of emissions by facility."""

from pathlib import Path

import pandas as pd

from engine.readers.table import open_table

CRS = "EPSG:28992"

_KILOGRAMS = {"kg": 1.0, "ton": 1000.0, "t": 1000.0}


def read_industry(path: Path) -> pd.DataFrame:
    """`name`, `x`, `y`, `year` and `kg`, summed over a facility's rows. Rows without a place or amount drop out."""
    columns = ("Bedrijf", "Xcoord", "Ycoord", "Jaar", "Emissie", "Eenheid")
    table = open_table(path, columns, "an Emissieregistratie table of facilities")
    unit = table.text("Eenheid").str.lower().map(_KILOGRAMS)
    if unit.isna().any():
        raise table.fault(table.text("Eenheid"), unit.isna(), "is not kg or ton")
    rows = pd.DataFrame(
        {
            "name": table.text("Bedrijf"),
            "x": table.numbers("Xcoord"),
            "y": table.numbers("Ycoord"),
            "year": table.numbers("Jaar"),
            "kg": table.numbers("Emissie") * unit,
        }
    )
    return rows[rows.kg > 0].groupby(["name", "x", "y", "year"], as_index=False).sum()
