"""Expert settings: the filter's parameters and variants."""

from dash import html
from dash.development.base_component import Component

import engine
from dashboard import wording
from dashboard.views.widgets import button, choice, form, submit, text_box
from engine.filters.published import DEFAULTS, SIMULATED_RUNS

_VARIANTS = {"fields": "Every field", "sources": "Each source", "background": "Background"}
_READINGS = {"none": "None", "simulated": "Simulated"}


def expert(scenario: engine.Scenario) -> list[Component]:
    default, period = DEFAULTS[scenario.resolution], wording.PERIODS[scenario.resolution]

    def box(label: str, name: str, value: float | None, usual: float) -> Component:
        return text_box(
            label, name, "" if value is None else f"{value:g}", placeholder=f"{usual:g}", inputMode="decimal"
        )

    numbers = [
        html.Div(
            [
                box("Model error σ", "sigma", scenario.sigma, default.sigma),
                box("Measurement error r", "r", scenario.r, default.r),
            ],
            className="pairs",
        ),
        html.P("As fractions: 0.19 is about 19 %. An empty box keeps the published value.", className="hint"),
        html.H2(f"How long errors last, τ in {period}s"),
        html.Div([box(g.capitalize(), f"tau_{g}", tau, default.tau[g]) for g, tau in scenario.tau], className="pairs"),
        html.Div([submit("Apply"), button("Published values", {"type": "expert"}, "quiet")], className="row"),
    ]
    return [
        html.H2("Errors"),
        form(numbers, {"type": "expert"}, "stack"),
        html.H2("What the measurements correct"),
        choice("What is corrected", "set", "variant", _VARIANTS, scenario.variant),
        html.P("A field is one source in one kind of wind.", className="hint"),
        html.H2("Readings of new stations"),
        choice("Readings of new stations", "set", "readings", _READINGS, scenario.readings),
        html.P(
            "Without readings a new station only narrows the range. With them, as in the 2006 study, the "
            f"result is the mean of {SIMULATED_RUNS} runs on made-up readings.",
            className="hint",
        ),
    ]
