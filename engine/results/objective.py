"""The totals that a network can be judged by."""

from typing import Literal

import numpy as np

from engine.annual.mean import annual_model
from engine.arrays import Floats
from engine.case.model import Case
from engine.filters.network import Network
from engine.uncertainty.lognormal import widths

Objective = Literal["u_rel", "u_abs", "u_annual"]


def annual_width(case: Case, network: Network) -> Floats:
    """(cell,): `u_rel` of the whole period's mean NOx."""
    model = annual_model(case, network)
    spread = model.predict(model.places(np.column_stack([case.x, case.y]), case.field))[1]
    return widths(np.ones(1), spread**2)[2]
