"""A linear Gaussian model, which is what either method becomes once it is linearised and screened."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.filters.kalman import Analysis, analyse, forecast, make_analysis
from engine.filters.tiles import compiled


@dataclass(frozen=True)
class LinearModel:
    """`x_k+1 = diag(α) x_k + noise`, stationary with covariance `prior`; `data_k = H_k x_k + noise`."""

    alpha: Floats  # (padded state,)
    prior: Floats  # (padded state, padded state); states that covary have the same α
    rows: Callable[[slice], Floats]  # H for some steps: (step, station, padded state)
    data: Floats  # (step, station); NaN where there is none
    noise: Floats  # (step, station) variances


class Record(NamedTuple):
    """What the filter did over some steps. With `S = L Lᵀ`, the last three have zero rows for missing data."""

    mean: Floats  # (step, state) after the analysis
    covariance: Floats  # (step, state, state)
    G: Floats  # (step, station, state) L⁻¹ H
    W: Floats  # (step, station, state) L⁻¹ H P, with the forecast's P
    z: Floats  # (step, station) L⁻¹ innovation


def run_filter(model: LinearModel, steps: slice, x: Floats, P: Floats, for_smoothing: bool) -> Record:
    """Filter `steps` from the forecast `x`, `P`, which end as the next forecast."""
    rows = model.rows(steps)
    count, m, n = rows.shape
    kept = count if for_smoothing else 0
    record = Record(np.empty((count, n)), np.empty((count, n, n)), *np.zeros((2, kept, m, n)), np.zeros((kept, m)))  # type: ignore[call-arg]
    data, noise = (np.array(values[steps], order="C") for values in (model.data, model.noise))
    Q = process_noise(model.alpha, model.prior)
    _filter(rows, data, noise, model.alpha, Q, x, P, make_analysis(n, m), record)
    return record


def process_noise(alpha: Floats, prior: Floats) -> Floats:
    """The Q that keeps `prior` stationary."""
    return prior * (1 - np.outer(alpha, alpha))


@compiled
def _filter(
    rows: Floats,
    data: Floats,
    noise: Floats,
    alpha: Floats,
    Q: Floats,
    x: Floats,
    P: Floats,
    work: Analysis,
    out: Record,
) -> None:
    steps, stations, n = rows.shape
    touched = np.empty(n)
    for k in range(steps):
        for i in range(n):
            touched[i] = 0
        for s in range(stations):
            if not np.isnan(data[k, s]):
                for i in range(n):
                    touched[i] += abs(rows[k, s, i])
        count = m = 0
        for i in range(n):
            if touched[i]:
                work.active[count] = i
                count += 1
        for s in range(stations):
            if not np.isnan(data[k, s]):
                predicted = 0.0
                for i in range(n):
                    predicted += rows[k, s, i] * x[i]
                for a in range(count):
                    work.Ht[a, m] = rows[k, s, work.active[a]]
                work.z[m], work.noise[m] = data[k, s] - predicted, noise[k, s]
                m += 1
        analyse(x, P, work, count, m)

        for i in range(n):
            out.mean[k, i] = x[i]
            for j in range(n):
                out.covariance[k, i, j] = P[i, j]
        for j in range(m if len(out.z) else 0):
            out.z[k, j] = work.z[j]
            for a in range(count):
                out.G[k, j, work.active[a]] = work.Ht[a, j]
            for earlier in range(j):
                for i in range(n):
                    out.G[k, j, i] -= work.L[j, earlier] * out.G[k, earlier, i]
            for i in range(n):
                out.G[k, j, i] /= work.L[j, j]
                out.W[k, j, i] = work.W[j, i]
        forecast(x, P, alpha, Q)
