"""The one function from a case and a scenario to a result."""

from concurrent.futures import ThreadPoolExecutor

from engine.case.model import Case
from engine.errors import InputError
from engine.filters import calibrated, published
from engine.filters.network import Network, make_network
from engine.filters.steps import Steps, make_steps
from engine.results.result import Result, Solution
from engine.scenario.model import Scenario
from engine.uncertainty import calibrated as calibrated_maps
from engine.uncertainty import published as published_maps
from engine.uncertainty.maps import Estimate, Maps, average


def run(case: Case, scenario: Scenario | None = None) -> Result:
    """Filter the case's measurements as the scenario says, and map the uncertainty that is left.

    Without a scenario: today's network, hour by hour. Raises `InputError` for a station that the
    case does not have, a virtual station outside its domain, or a method that it is not fitted for.
    """
    scenario = (scenario or Scenario()).for_case(case)
    return Result(case, scenario, solve(case, scenario))


def check(case: Case, scenario: Scenario) -> Network:
    """The scenario's stations, once it is certain that it can be run on this case. It costs no run."""
    scenario, network = scenario.for_case(case), make_network(case, scenario)
    if scenario.method == "published":
        published.assign_states(case, scenario.variant)
        return network
    calibrated.calibration_for(case, scenario)
    if scenario.variant != "fields":
        raise InputError(f"variant: {scenario.variant!r} belongs to method published, and this is calibrated.")
    if len(network.field) > calibrated.MAX_STATIONS:
        raise InputError(f"method: calibrated takes at most {calibrated.MAX_STATIONS} stations, real and virtual.")
    return network


def estimate(
    case: Case, scenario: Scenario, steps: Steps, network: Network, real_only: Solution | None = None
) -> tuple[Estimate, ...]:
    """The filter's output, without any map."""
    if scenario.method == "calibrated":
        return tuple(map(calibrated_maps.CalibratedEstimate, calibrated.run_calibrated(case, scenario, steps, network)))
    known = real_only.estimates[0] if real_only else None
    track = known.track if isinstance(known, published_maps.PublishedEstimate) else None
    return tuple(map(published_maps.PublishedEstimate, published.run_published(case, scenario, steps, network, track)))


def _prior(case: Case, scenario: Scenario, steps: Steps) -> Maps:
    if scenario.method == "calibrated":
        return calibrated_maps.prior_maps(case, steps, calibrated.calibration_for(case, scenario))
    state_of = published.assign_states(case, scenario.variant).ravel()
    return published_maps.prior_maps(case, steps, state_of, published.parameters(scenario).sigma)


def solve(case: Case, scenario: Scenario, real_only: Solution | None = None) -> Solution:
    """The work of `run`, for a caller that caches it.

    `real_only`, the solution of this scenario without its virtual stations, saves part of the work.
    """
    scenario, network = scenario.for_case(case), check(case, scenario)
    steps = make_steps(case, scenario.resolution)
    with ThreadPoolExecutor(1) as beside:  # the filter keeps only one core busy
        filtering = beside.submit(estimate, case, scenario, steps, network, real_only)
        prior = real_only.prior if real_only else _prior(case, scenario, steps)
    estimates = filtering.result()
    maps = average([e.mean_maps(case, steps) for e in estimates]) if len(network.field) else prior
    return Solution(estimates, maps, prior)
