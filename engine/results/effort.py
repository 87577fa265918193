"""How much work a run is, known before it starts."""

from engine.case.model import Case
from engine.filters.network import SIMULATED_RUNS, members
from engine.filters.steps import first_hours
from engine.scenario.model import Scenario

_A_SECOND = 2.2e9  # the filter's multiplications, on a core like that of docs/speed.md
_IN_BLAS = 0.2  # what one of the smoothers' multiplications costs against those


def effort(case: Case, scenario: Scenario) -> float:
    """Roughly the seconds that the filter and smoother take. The scenario's method has to be settled."""
    kinds = [site.instrument for site in scenario.virtual]
    stations = len(members(case, scenario)) + len(scenario.remote)
    kinds += ["tube_monthly"] * sum(id_ in case.exposure_station for id_ in members(case, scenario))
    sources, winds = case.weight.shape[1:]
    own = sources + 2 + 2 * stations if scenario.method == "calibrated" else sources * winds
    n = own + len(kinds) - kinds.count("analyser")  # states
    m = stations - sum(kind.startswith("tube") for kind in kinds) / 2  # readings a step; a tube is cheaper
    step = n * n * m + n * m * m + m**3 / 3
    if scenario.timing == "reanalysis":
        step += step + 2 * n**3 * _IN_BLAS
    elif scenario.timing == "fixed_lag":
        step += 3 * n * n * m * scenario.horizon * _IN_BLAS
    runs = SIMULATED_RUNS if scenario.specs and scenario.readings == "simulated" else 1
    return runs * len(first_hours(case.time, scenario.resolution)) * step / _A_SECOND
