"""What each tab other than the map shows, and the work behind it."""

from collections.abc import Callable

from dash.development.base_component import Component

import engine
from dashboard.cache import Runs
from dashboard.maps.layers import has_annual
from dashboard.views.about import about
from dashboard.views.charts import charts, limits
from dashboard.views.diagnostics import diagnostics
from dashboard.views.trust import trust
from dashboard.views.widgets import card
from dashboard.views.worth import worth


def _charts(runs: Runs, scenario: engine.Scenario) -> list[Component]:
    cards = charts(runs.result(scenario), runs.result(scenario.today()))
    if has_annual(runs.case):
        cards[:0] = limits(runs.case, runs.annual(scenario), runs.annual(scenario.today()))
    return cards


def _trust(runs: Runs, scenario: engine.Scenario) -> list[Component]:
    """Either half can be impossible on a small case; it then says why, and the other is still shown."""

    def scores() -> list[Component]:
        key = engine.Scenario(resolution=scenario.resolution)
        return trust(
            runs.case,
            runs.remember("validation", key, lambda c, s: engine.validate(c, resolution=s.resolution)),
            scenario,
        )

    def misses() -> list[Component]:
        found = runs.remember(
            "diagnostics", engine.Scenario(), lambda c, _: (engine.diagnose(c), engine.sensitivity(c))
        )
        return diagnostics(runs.case, *found)

    cards = []
    for title, part in (("This case cannot be checked", scores), ("No diagnostics", misses)):
        try:
            cards += part()
        except engine.InputError as error:
            cards.append(card(title, str(error), wide=True))
    return cards


PANELS: dict[str, Callable[[Runs, engine.Scenario], list[Component]]] = {
    "map": lambda runs, scenario: [],
    "charts": _charts,
    "worth": lambda runs, scenario: worth(
        runs.result(scenario), runs.remember("worth", scenario, engine.station_influence)
    ),
    "trust": _trust,
    "about": lambda runs, scenario: about(runs.case),
}
