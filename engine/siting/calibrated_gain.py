"""Method `calibrated`: the fall in U from one more station, at every cell, without a run for each.

A reading is far more precise than the map here, so a derivative would say little. But for the same
reason nearly all of a station's worth is in the reading of the step itself: at a place j it lowers
s² by `cov(j, x)² / (var(x) + noise)`. That is worked out for one typical step.
"""

import numpy as np

from engine.arrays import Floats, Ints
from engine.case.model import Case
from engine.filters.calibrated import Track, correlation
from engine.filters.steps import Steps
from engine.parallel import in_threads
from engine.siting.residents import Objective, residents
from engine.uncertainty.lognormal import krige, widths

_RESIDENTS = 700
_BLOCK = 256  # cells


def calibrated_gain(case: Case, steps: Steps, track: Track, objective: Objective) -> Floats:
    """(cell,). `track` is the scenario's, virtual stations included."""
    p, sources, size = track.parameters, len(case.source), track.mean.shape[1]
    P = np.zeros((size, size))
    P[np.triu_indices(size)] = track.covariance[steps.has_weather].mean(axis=0, dtype=np.float64)
    P += np.triu(P, 1).T
    corrected = steps.weight * np.exp(track.mean[:, :sources] + track.mean[:, sources, None])[:, :, None]
    typical, local = (
        corrected[steps.has_weather].mean(axis=0),
        track.mean[steps.has_weather, sources + 1 :].mean(axis=0),
    )
    local_variance = p.sigma_local**2 + p.bias_local**2

    def describe(cells: Ints | slice) -> tuple[Floats, Floats, Floats, Floats]:
        """Positions; (quantity, cell) loadings on the state; the variance of ln c; the median."""
        xy, parts = np.column_stack([case.x[cells], case.y[cells]]), np.einsum("csw,sw->sc", case.field[cells], typical)
        (weights, unexplained), total = krige(track.sites, xy, p.length), np.maximum(parts.sum(axis=0), 1e-9)
        v = np.vstack([parts / total, np.ones(len(xy)), weights])
        return xy, v, (v * (P @ v)).sum(axis=0) + local_variance * unexplained, total * np.exp(local @ weights)

    homes, people = residents(case, _RESIDENTS)
    home_xy, home_v, home_variance, home_median = describe(homes)
    # The local covariance between two places is exp(-d/L) less the part that goes through the stations.
    through = (P @ home_v).T
    through[:, sources + 1 :] -= local_variance * correlation(home_xy, track.sites, p.length)
    which, weight = (1, people * home_median) if objective == "u_abs" else (2, people)
    before = widths(np.ones(1), home_variance)[which]
    xy, v, variance, median = describe(slice(None))
    spread = (variance + p.r**2 + (p.r_low / median) ** 2).astype(np.float32)

    def over(start: int) -> Floats:
        cells = slice(start, start + _BLOCK)
        shared = (through @ v[:, cells] + local_variance * correlation(home_xy, xy[cells], p.length)).astype(np.float32)
        left = np.maximum(home_variance[:, None].astype(np.float32) - shared**2 / spread[cells], 0)
        return weight @ (before[:, None] - widths(np.ones(1, np.float32), left)[which])

    return np.maximum(np.concatenate(in_threads(over, range(0, len(xy), _BLOCK))), 0)
