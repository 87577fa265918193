"""The gain map: an estimate, for every cell, of what one more station there would bring."""

from engine.arrays import Floats
from engine.case.model import Case
from engine.filters import calibrated, published
from engine.filters.steps import make_steps
from engine.results.run import check
from engine.scenario.model import Scenario
from engine.siting.calibrated_gain import calibrated_gain
from engine.siting.published_gain import published_gain
from engine.siting.residents import Objective


def gain_map(case: Case, scenario: Scenario, objective: Objective = "u_rel") -> Floats:
    """(cell,): the fall in U^rel or U^abs from a virtual station at the cell's centre.

    It ranks places, and is for real time and stations without readings whatever the scenario says.
    The fall itself is what `run` gives.
    """
    scenario = scenario.for_case(case).replace(timing="realtime", readings="none")
    network, steps = check(case, scenario), make_steps(case, scenario.resolution)
    if scenario.method == "calibrated":
        return calibrated_gain(case, steps, calibrated.run_calibrated(case, scenario, steps, network)[0], objective)
    (run,) = published.screen(case, scenario, steps, network)
    (track,) = published.run_published(case, scenario, steps, network, run.filtered)
    return published_gain(case, steps, run, track, objective)
