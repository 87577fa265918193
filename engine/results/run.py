"""The one function from a case and a scenario to a result."""

from engine.case.model import Case
from engine.filters.network import make_network
from engine.filters.published import parameters, run_published
from engine.filters.steps import make_steps
from engine.results.result import Result, Solution
from engine.scenario.model import Scenario
from engine.uncertainty.maps import average
from engine.uncertainty.published import PublishedEstimate, prior_maps


def run(case: Case, scenario: Scenario | None = None) -> Result:
    """Filter the case's measurements as the scenario says, and map the uncertainty that is left.

    Without a scenario: today's network, hour by hour. Raises `InputError` for a station that the
    case does not have, or a virtual station outside its domain.
    """
    scenario = scenario or Scenario()
    return Result(case, scenario, solve(case, scenario))


def solve(case: Case, scenario: Scenario, real_only: Solution | None = None) -> Solution:
    """The work of `run`, for a caller that caches it.

    `real_only`, the solution of this scenario without its virtual stations, saves half the work.
    """
    network = make_network(case, scenario)
    steps = make_steps(case, scenario.resolution)
    known = real_only.estimates[0] if real_only else None
    tracks = run_published(
        case, scenario, steps, network, known.track if isinstance(known, PublishedEstimate) else None
    )
    estimates = tuple(PublishedEstimate(track) for track in tracks)
    prior = real_only.prior if real_only else prior_maps(case, steps, tracks[0].state_of, parameters(scenario).sigma)
    maps = average([e.mean_maps(case, steps) for e in estimates]) if len(network.field) else prior
    return Solution(estimates, maps, prior)
