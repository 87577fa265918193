"""The gain map: an estimate, for every cell, of what one more station there would bring."""

import numpy as np

from engine.arrays import Floats
from engine.case.model import Case
from engine.results.objective import Objective
from engine.scenario.instruments import Instrument
from engine.scenario.model import Scenario
from engine.siting.brief import Brief
from engine.siting.search import check_brief
from engine.siting.sketch import all_gains, make_sketch, sites_of


def gain_map(
    case: Case, scenario: Scenario | None = None, objective: Objective = "u_rel", instrument: Instrument = "analyser"
) -> Floats:
    """(cell,): the objective's fall, as a fraction, from one more virtual station at the cell's centre.

    It is an estimate that ranks places, and is for real time whatever the scenario says. `run` gives the fall itself.
    """
    Brief(count=1, objective=objective, instruments=(instrument,))  # refuses an unknown name
    scenario = (scenario or Scenario()).for_case(case).replace(readings="none")
    check_brief(case, scenario, objective)
    sketch, network = make_sketch(case, scenario, objective), sites_of(case, scenario)
    return all_gains(case, sketch, network, np.arange(len(case.x)), instrument).clip(0) / sketch.total(network)
