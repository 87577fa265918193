"""Method `published`: the fall in U from one more station, at every cell, without a run for each.

A station with row h adds the information `h hᵀ / r²` at each step, which lowers P by `P h hᵀ P / r²`.
To first order U then falls by `Σ_k hᵀ P Λ_k P h / r²`, where Λ_k is the derivative of U, over step k
and all later ones, with respect to P. A station also makes its own later readings less needed, which
a factor from the scalar steady state allows for.
"""

import numpy as np

from engine.arrays import Floats
from engine.case.model import Case
from engine.filters.published import Run, Track
from engine.filters.smoothers import posterior
from engine.filters.steps import Steps
from engine.parallel import in_threads
from engine.siting.residents import Objective, residents
from engine.uncertainty.pooling import group_steps

_GROUPS = 32  # of steps with like weights
_MOST_STEPS = 1800  # at which P Λ P is formed
_RESIDENTS = 128
_BLOCK = 2048  # cells


def published_gain(case: Case, steps: Steps, run: Run, track: Track, objective: Objective) -> Floats:
    """(cell,). `track` is the scenario's real-time one, virtual stations included."""
    weight, _, state_of, alpha, variance, r = run.problem
    states, live = track.gamma.shape[1], state_of >= 0
    worth = _worth(_slopes(case, weight, track, objective), track.spread**2, alpha[:states], variance[:states])
    total = weight @ case.mean_field.ravel()
    chosen = np.flatnonzero(total > 0)
    stride = -(-len(chosen) // _MOST_STEPS) | 1  # odd, and so never in step with the day for long
    chosen, scale = chosen[::stride], len(chosen) / len(chosen[::stride]) / steps.has_weather.sum()
    unit = weight[chosen] / total[chosen, None]
    group = group_steps(unit * case.mean_field.ravel(), _GROUPS)

    # For each group, the means of μ μᵀ ∘ P Λ P and of μ μᵀ ∘ P.
    forms = np.zeros((group.max() + 1, 2, live.sum(), live.sum()), np.float32)
    for block in posterior(run.linear_model(run.has_silent), "realtime", 0):
        for i in np.flatnonzero((chosen >= block.steps.start) & (chosen < block.steps.stop)):
            k, on = chosen[i], np.flatnonzero(unit[i, live])
            P = block.covariance[k - block.steps.start][state_of[live][on], :states] * unit[i, live][on, None]
            pairs = np.ix_(on, on)
            forms[group[i], 0][pairs] += P * worth[k] @ P.T
            forms[group[i], 1][pairs] += P[:, state_of[live][on]] * unit[i, live][on]

    field, fading = case.field.reshape(len(case.x), -1), 1 - float(np.mean(alpha[:states] ** 2))
    sizes = np.bincount(group)
    means = np.array([unit[group == g].mean(axis=0) for g in range(len(forms))], np.float32)
    active = [np.flatnonzero(mean[live]) for mean in means]
    compact = [np.vstack(form[:, on][:, :, on]) for form, on in zip(forms, active, strict=True)]

    def over(start: int) -> Floats:
        cells = np.ascontiguousarray(field[start : start + _BLOCK].T, np.float32)
        corrected, gain = cells[live], np.zeros(cells.shape[1])
        for size, on, both, model in zip(sizes, active, compact, np.maximum(means @ cells, 1e-12), strict=True):
            m = corrected[on]
            first, seen = np.einsum("qfc,fc->qc", (both @ m).reshape(2, *m.shape), m) / (r * model) ** 2
            gain += first * _saturation(seen / size, fading)
        return gain

    return np.concatenate(in_threads(over, range(0, len(field), _BLOCK))) * scale


def _slopes(case: Case, weight: Floats, track: Track, objective: Objective) -> Floats:
    """(step, state): the derivative of one step's population-weighted uncertainty by each variance p²."""
    live, field = track.state_of >= 0, case.field.reshape(len(case.x), -1)
    gamma, p = (np.where(live, values[:, track.state_of], 0) for values in (track.gamma, track.spread))
    median, by_width = weight * np.exp(gamma), np.cosh(p) / np.maximum(p, 1e-6)  # d(2 sinh p) / d(p²)
    if objective == "u_abs":
        by_field = median * by_width * (case.population @ field)
    else:  # u_rel = u_abs / c
        cells, people = residents(case, _RESIDENTS)
        m, expected = field[cells].astype(np.float64), median * np.exp(p**2 / 2)
        c = np.maximum(expected @ m.T, 1e-12)
        u_rel = (median * 2 * np.sinh(p)) @ m.T / c
        by_field = median * by_width * (people / c @ m) - expected / 2 * (people * u_rel / c @ m)
    return by_field @ (track.state_of[:, None] == np.arange(track.gamma.shape[1]))


def _worth(slopes: Floats, analysed: Floats, alpha: Floats, variance: Floats) -> Floats:
    """(step, state): the diagonal of Λ, by one backward pass. The rest is small, as this filter's gains are."""
    forecast = alpha**2 * analysed[:-1] + (1 - alpha**2) * variance
    carried, worth = (alpha * analysed[1:] / forecast) ** 2, slopes.copy()
    for k in range(len(worth) - 2, -1, -1):
        worth[k] += carried[k] * worth[k + 1]
    return worth


def _saturation(signal: Floats, fading: float) -> Floats:
    """A scalar filter's steady-state fall in variance, as a share of the first-order one.

    `signal` is the prior variance over r², and `fading` is 1 - α². The fall f solves
    `1 / (1 - f) = 1 / (1 - α² f) + signal`.
    """
    b = fading + signal * (2 - fading)
    return 2 * fading / (b + np.sqrt(np.maximum(b**2 - 4 * (1 - fading) * signal**2, 0)))
