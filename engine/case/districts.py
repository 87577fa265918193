"""Which district each cell is in."""

from functools import lru_cache

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from engine.case.model import Case

WHOLE = "Whole area"


@lru_cache(maxsize=4)
def district_of(case: Case) -> pd.Categorical:
    """(cell,): from the layer `districts`. A cell that is in none takes that of the nearest cell that is."""
    layer = case.layers.get("districts", ())
    names = sorted({name for name, _ in layer})
    codes = np.full(len(case.x), -1)
    for name, shape in layer:
        shapely.prepare(shape)
        codes[shapely.intersects_xy(shape, case.x, case.y)] = names.index(name)
    if not (known := codes >= 0).any():
        return pd.Categorical.from_codes(codes + 1, [WHOLE])
    xy = np.column_stack([case.x, case.y])
    codes[~known] = codes[known][KDTree(xy[known]).query(xy[~known])[1]]
    return pd.Categorical.from_codes(codes, names)
