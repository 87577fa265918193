"""The page's wiring.

Actions go to one quick callback, which answers with the new state and the controls. Only the slow
parts whose share of the state changed (map, inspector, tab) then ask for a result.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from dash import Dash, Input, Output, html, no_update
from dash import State as Held

import engine
from dashboard import actions
from dashboard.cache import Runs
from dashboard.maps.layers import Shown, layers_of
from dashboard.maps.raster import Raster
from dashboard.panels import PANELS
from dashboard.state import TABS, State, parse
from dashboard.views import map as map_views
from dashboard.views import sidebar
from dashboard.views.expert import expert
from dashboard.views.inspector import inspector
from dashboard.views.totals import totals
from dashboard.views.widgets import button, choice, simulated_mark

_QUERIES: dict[str, Callable[[State], str]] = {
    "map-query": lambda state: state.query("layer", "at"),
    "inspector-query": lambda state: state.query("at", "station", "place") if state.inspected else "",
    "panel-query": lambda state: state.query("tab") if state.tab != "map" else "",
}


def _base_switch(state: State) -> Any:
    flip = {"type": "view", "key": "base", "value": "" if state.base else "pdok"}
    return button(
        "PDOK base map (needs internet)", flip, "switch", "base", role="switch", aria_checked=bool(state.base)
    )


def register(app: Dash, runs: Runs, raster: Raster) -> None:
    _register_actions(app, runs)
    _register_results(app, runs, raster)
    app.clientside_callback("(state) => { rijnmond.settle(state); }", Input("state", "data"))


def _register_actions(app: Dash, runs: Runs) -> None:
    case = runs.case
    # Each control: what it depends on, and how it is drawn. It is left alone until the first changes.
    controls: dict[str, tuple[Callable[[State], object], Callable[[State], Any]]] = {
        "tabs": (lambda s: s.tab, lambda s: choice("Views", "view", "tab", TABS, s.tab, "tabs")),
        "settings": (lambda s: s.scenario.today(), lambda s: sidebar.settings(case, s.scenario)),
        "virtual": (lambda s: s.scenario.virtual, lambda s: sidebar.virtual_list(s.scenario)),
        "real": (lambda s: s.scenario.stations, lambda s: sidebar.real_list(case, s.scenario)),
        "expert": (lambda s: s.scenario.replace(virtual=(), stations=None), lambda s: expert(case, s.scenario)),
        "real-markers": (lambda s: (s.scenario.stations, s.station), lambda s: map_views.real_markers(case, s)),
        "tiles": (lambda s: s.base, map_views.tiles),
        "base-switch": (lambda s: s.base, _base_switch),
        "base-credit": (lambda s: s.base, lambda s: "Base map © Kadaster; " if s.base else ""),
    }

    @app.callback(
        output={
            **{name: Output(name, "data") for name in ("state", *_QUERIES)},
            **{name: Output(name, "children") for name in ("message", "virtual-markers", *controls)},
        },
        inputs={"request": Input("actions", "data"), "drawn": Held("state", "data")},
        prevent_initial_call=True,
    )
    def act(request: dict[str, Any], drawn: dict[str, Any] | None) -> dict[str, Any]:
        """`request` has the link last settled on, and every action not yet answered, so none is lost."""
        state, message, undoable = _parse_or_none(case, request["query"]), "", []
        for action in request["actions"]:
            before = state
            state, refusal = actions.apply(case, state, action)
            message = refusal or message
            if before and before.scenario != state.scenario and action["type"] not in ("undo", "open"):
                undoable.append(engine.to_query(before.scenario))
        state, last = state or parse(case, ""), request["actions"][-1]
        old = _parse_or_none(case, drawn["query"] if drawn else None)

        answer: dict[str, Any] = {
            name: draw(state) if old is None or needs(old) != needs(state) else no_update
            for name, (needs, draw) in controls.items()
        }
        if all(action["type"] == "rename" for action in request["actions"]):
            answer["virtual"] = no_update  # it shows the name already, and the user may be clicking in it
        for name, query in _QUERIES.items():
            answer[name] = query(state) if old is None or query(old) != query(state) else no_update
        answer |= {
            "virtual-markers": map_views.virtual_markers(state, last["number"]),
            "message": message
            and [html.P(message), button("×", {"type": "dismiss"}, "quiet cross", aria_label="Dismiss")],
            "state": {
                "query": state.query(),
                "answered": last["number"],
                "undoable": undoable,
                "refused": bool(message),
                "view": {"layer": state.layer, "tab": state.tab, "base": state.base},
                "time": map_views.time_position(case, state),
            },
        }
        runs.prepare(state.scenario)
        return answer


def _parse_or_none(case: engine.Case, query: str | None) -> State | None:
    with suppress(engine.InputError):
        return None if query is None else parse(case, query)
    return None


def _register_results(app: Dash, runs: Runs, raster: Raster) -> None:
    case = runs.case

    @app.callback(
        Output("image", "url"),
        Output("legend", "children"),
        Output("totals", "children"),
        Output("simulated", "children"),
        Input("map-query", "data"),
        prevent_initial_call=True,
    )
    def draw_map(query: str) -> tuple[Any, ...]:
        state = parse(case, query)
        result, today = runs.result(state.scenario), runs.result(state.scenario.today())
        layer, step = layers_of(case)[state.layer], state.step(case)
        shown = Shown(result, today, step, runs.annual, runs.gain)
        values, scale = layer.draw(shown)
        when = map_views.time_position(case, state)["label"] + "." if layer.by_step else layer.finding(shown)
        if layer.by_step and step is not None and not result.has_weather[step]:
            when += " There is no weather for it, so no map."
        legend = map_views.legend(layer, scale, when, result.simulated)
        return raster.data_url(values, scale), legend, totals(result, today), simulated_mark(result.simulated)

    @app.callback(Output("inspector", "children"), Input("inspector-query", "data"), prevent_initial_call=True)
    def draw_inspector(query: str) -> Any:
        state = parse(case, query)
        return inspector(runs.result(state.scenario), state) if state.inspected else []

    @app.callback(Output("panel", "children"), Input("panel-query", "data"), prevent_initial_call=True)
    def draw_panel(query: str) -> Any:
        state = parse(case, query)
        return PANELS[state.tab](runs, state.scenario)
