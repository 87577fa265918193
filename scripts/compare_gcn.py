"""Compare a case's annual NO2 with RIVM's GCN map, over inhabited square kilometres.

python scripts/compare_gcn.py case.nc conc_no2_2019.asc
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import engine


def compare(case: engine.Case, gcn: Path) -> dict[str, float]:
    """Each square's NO2 is the mean of its cells, as GCN's is. Squares mostly outside the domain are left out."""
    lines = gcn.read_text().splitlines()
    header = {name.lower(): float(value) for name, value in map(str.split, lines[:6])}
    grid, size = np.loadtxt(lines[6:])[::-1], header["cellsize"]
    no2 = engine.annual_mean(case).no2
    if no2 is None:
        raise engine.InputError("The case has no NO2.")
    square = [
        ((case.y - header["yllcorner"]) // size).astype(int),
        ((case.x - header["xllcorner"]) // size).astype(int),
    ]
    cells = pd.DataFrame({"ours": no2.median, "gcn": grid[*square], "people": case.population})
    squares = cells.groupby(square).agg(
        ours=("ours", "mean"), gcn=("gcn", "first"), people=("people", "sum"), cells=("ours", "size")
    )
    whole = squares["cells"] * case.cell_size**2 >= size**2 / 2
    squares = squares[whole & (squares["people"] > 0) & (squares["gcn"] != header["nodata_value"])]
    miss = squares["ours"] - squares["gcn"]
    return {
        "squares": len(squares),
        "bias": miss.mean(),
        "rmse": np.sqrt((miss**2).mean()),
        "correlation": squares["ours"].corr(squares["gcn"]),
        "ours, by population": np.average(squares["ours"], weights=squares["people"]),
        "GCN, by population": np.average(squares["gcn"], weights=squares["people"]),
    }


if __name__ == "__main__":
    for name, value in compare(engine.open_case(sys.argv[1]), Path(sys.argv[2])).items():
        print(f"{name}: {value:.3g}")
