"""Method `published`: the filter of Kranenburg (2010), chapters 5, 6 and 9 to 11."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.case.model import GROUPS, Case
from engine.errors import InputError
from engine.filters.kalman import make_analysis, pad
from engine.filters.network import FLOOR, Network
from engine.filters.published_recursion import Problem, recurse
from engine.filters.steps import Steps
from engine.scenario.model import Resolution, Scenario, Variant

SIMULATED_RUNS = 5  # 9.6.1


@dataclass(frozen=True)
class Parameters:
    sigma: float
    r: float
    tau: dict[str, float]  # in steps, by source group


DEFAULTS: dict[Resolution, Parameters] = {
    "hourly": Parameters(0.19, 0.34, dict.fromkeys(GROUPS, 10.0) | {"traffic": 8.0, "shipping": 8.0}),
    "daily": Parameters(0.13, 0.26, dict.fromkeys(GROUPS, 2.0)),
    "weekly": Parameters(0.105, 0.19, dict.fromkeys(GROUPS, 2.0)),
    "monthly": Parameters(0.07, 0.165, dict.fromkeys(GROUPS, 2.0)),
}


@dataclass(frozen=True)
class Track:
    """One run of the filter."""

    gamma: Floats  # (step, state) log corrections
    spread: Floats  # (step, state) their standard deviations, p
    state_of: Ints  # (field,) -1 for a field that is not corrected
    used: Bools  # (step, station) the readings that entered the analysis


def parameters(scenario: Scenario) -> Parameters:
    """The published values for the scenario's resolution, with its overrides."""
    default = DEFAULTS[scenario.resolution]
    tau = {group: getattr(scenario.tau, group) or default.tau[group] for group in GROUPS}
    return Parameters(scenario.sigma or default.sigma, scenario.r or default.r, tau)


def assign_states(case: Case, variant: Variant) -> Ints:
    """(source, wind): the state that corrects each field. A field that is zero everywhere needs none."""
    corrected = (case.mean_field > 0) | case.fields_at_stations.any(axis=0)
    if variant == "background":
        corrected &= (np.array(case.source_group) == "background")[:, None]
        if not corrected.any():
            raise InputError("variant: 'background' needs a source in the group background; this case has none.")
    rank = np.cumsum(corrected.any(axis=1))[:, None] if variant == "sources" else np.cumsum(corrected)
    return np.where(corrected, rank.reshape(len(case.source), -1) - 1, -1)


def make_problem(case: Case, scenario: Scenario, steps: Steps, station_field: Floats) -> Problem:
    chosen, state_of = parameters(scenario), assign_states(case, scenario.variant)
    alpha = np.empty(state_of.max() + 1)
    for states, group in zip(state_of, case.source_group, strict=True):
        alpha[states[states >= 0]] = np.exp(-1 / chosen.tau[group])
    weight = steps.weight.reshape(len(steps.time), -1)
    weight.flags.writeable = False  # one type, so one compilation
    return Problem(
        weight=weight,
        station_field=station_field.reshape(len(station_field), state_of.size).T.copy(),
        state_of=state_of.ravel(),
        alpha=pad(alpha),
        variance=pad(np.full(len(alpha), chosen.sigma**2)),
        r=chosen.r,
    )


def filter_readings(problem: Problem, readings: Floats, screen: bool = True) -> Track:
    """Filter (step, station) readings, NaN where there is none, from `γ = 0`, `P = σ² I`."""
    readings = np.ascontiguousarray(np.maximum(readings, FLOOR))
    used = ~np.isnan(readings)
    gamma, spread = np.empty((2, len(readings), problem.state_of.max() + 1))
    x, P = np.zeros(len(problem.alpha)), np.diag(problem.variance)
    work = make_analysis(len(x), readings.shape[1])
    recurse(problem, readings, used, screen, 0, len(readings), x, P, work, gamma, spread)
    return Track(gamma, spread, problem.state_of, used)


def run_published(
    case: Case, scenario: Scenario, steps: Steps, network: Network, real_only: Track | None = None
) -> tuple[Track, ...]:
    """One track, or one for each draw of simulated readings. `real_only` spares the run without virtual stations."""
    problem = make_problem(case, scenario, steps, network.field)
    observed, real = steps.observed[:, network.real], len(network.real)
    if network.virtual_count and scenario.readings == "simulated":
        draws = [_simulate(problem, real, scenario.seed, run) for run in range(SIMULATED_RUNS)]
        return tuple(filter_readings(problem, np.hstack([observed, draw])) for draw in draws)

    track = real_only or filter_readings(
        problem._replace(station_field=problem.station_field[:, :real].copy()), observed
    )
    if not network.virtual_count:
        return (track,)
    # P does not depend on the values read, only on who reports: the real stations that passed
    # screening, and every virtual one.
    reporting = np.hstack([track.used, np.ones((len(observed), network.virtual_count), bool)])
    widened = filter_readings(problem, np.where(reporting, 1.0, np.nan), screen=False)
    return (Track(track.gamma, widened.spread, track.state_of, widened.used),)


def _simulate(problem: Problem, real: int, seed: int, run: int) -> Floats:
    """(step, virtual): the model's value with log-normal noise r. A station keeps its draw when others are added."""
    model = problem.weight @ problem.station_field[:, real:]
    noise = np.random.default_rng([seed, run]).standard_normal(model.T.shape).T
    return model * np.exp(problem.r * noise)
