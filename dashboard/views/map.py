"""The map, with its stations, legend and time bar."""

from html import escape
from typing import Any

import dash_leaflet as dl
from dash import dcc, html
from dash.development.base_component import Component

import engine
from dashboard import wording
from dashboard.maps import base
from dashboard.maps.layers import Layer
from dashboard.maps.scales import Scale, palette
from dashboard.state import State, step_starts
from dashboard.views.widgets import attributes, button, form, simulated_mark, submit, text_box

PDOK = "https://service.pdok.nl/brt/achtergrondkaart/wmts/v2_0/grijs/EPSG:3857/{z}/{x}/{y}.png"
_BLANK = "data:image/gif;base64,R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw=="


def _handlers(**names: str) -> dict[str, Any]:
    """Leaflet events, to functions in assets/map.js."""
    return {event: {"variable": f"rijnmond.map.{name}"} for event, name in names.items()}


def _icon(content: str, style: str, size: int) -> Any:
    return {"html": content, "className": style, "iconSize": [size, size]}


def map_view(case: engine.Case, bounds: list[list[float]], base_urls: dict[str, str]) -> Component:
    """What is drawn once. Callbacks change only the image and the markers, so the view never moves."""
    outlines = [
        dl.GeoJSON(url=url, style=base.STYLES[name], interactive=False, id=f"base-{name}")
        for name, url in base_urls.items()
    ]
    names = [
        dl.DivMarker(
            position=[lat, lon],
            iconOptions=_icon(f"<span>{escape(name)}</span>", f"place rank{rank}", 0),
            interactive=False,
            keyboard=False,
        )
        for name, rank, lon, lat in base.place_names(case)
    ]
    image = dl.ImageOverlay(
        id="image", url=_BLANK, bounds=bounds, alt="", className="cells", eventHandlers=_handlers(add="ready")
    )
    panes = [
        ([image], "cells", 350),
        *(([layer], f"base{i}", 360 + i) for i, layer in enumerate(outlines)),
        (names, "names", 450),
    ]
    return dl.MapContainer(
        [
            dl.LayerGroup(id="tiles"),
            *(dl.Pane(children, name=name, style={"zIndex": z}) for children, name, z in panes),
            dl.LayerGroup(id="markers"),
            dl.ScaleControl(position="bottomleft", imperial=False),
        ],
        id="map",
        bounds=bounds,
        zoomSnap=0.1,
        maxZoom=17,
        doubleClickZoom=False,
        attributionControl=False,
        trackViewport=False,
    )


def tiles(state: State) -> list[Component]:
    return [dl.TileLayer(url=PDOK, maxZoom=17)] if state.base else []


def markers(case: engine.Case, state: State, revision: object) -> list[Component]:
    """A new `revision` draws them afresh, which puts back a marker that was dragged out of the domain."""
    scenario = state.scenario

    def marker(lon: float, lat: float, label: str, content: str, style: str, size: int, **options: Any) -> Component:
        return dl.DivMarker(
            dl.Tooltip(html.Span(label), direction="top", offset=[0, -size // 2]),
            id=f"marker-{revision}-{len(drawn)}",
            position=[lat, lon],
            iconOptions=_icon(content, style, size),
            disableDefaultEventHandlers=True,
            eventHandlers=_handlers(click="inspectMarker", dragend="dragged", keydown="markerKey"),
            **options,
        )

    def span(text: str, label: str, action: dict[str, Any], key: str) -> str:
        data = " ".join(f'{k}="{escape(v)}"' for k, v in attributes(data_marker=action, data_key=key).items())
        return f'<span {data}><span aria-hidden="true">{text}</span><span class="unseen">{escape(label)}</span></span>'

    drawn: list[Component] = []
    for id_, name, x, y in zip(case.station, case.station_name, case.station_x, case.station_y, strict=True):
        on = scenario.stations is None or id_ in scenario.stations
        label = name if on else f"{name} (off)"
        style = "station" + " off" * (not on) + " inspected" * (state.station == id_)
        drawn.append(
            marker(*case.geometry.to_lonlat(x, y), label, span("", label, {"id": id_}, f"marker {id_}"), style, 14)
        )
    for i, site in enumerate(scenario.virtual):
        name = scenario.virtual_name(i)
        content = span(str(i + 1), f"{name}. Arrow keys move it, Delete removes it.", {"index": i}, f"virtual {i}")
        style = "pin virtual" + " inspected" * (state.inspected == (site.lon, site.lat))
        drawn.append(marker(site.lon, site.lat, name, content, style, 26, draggable=True, zIndexOffset=1000))
    if isinstance(place := state.inspected, tuple) and all(place != (s.lon, s.lat) for s in scenario.virtual):
        spot = dl.DivMarker(
            id=f"spot-{revision}",
            position=place[::-1],
            iconOptions=_icon("", "spot", 18),
            interactive=False,
            keyboard=False,
        )
        drawn.append(spot)
    return drawn


def legend(layer: Layer, scale: Scale, when: str, simulated: bool) -> list[Component | None]:
    colours = ", ".join("rgb({}, {}, {})".format(*colour) for colour in palette(scale.palette)[::7])
    ticks = [html.Span(html.Span(f"{tick:,g}".replace("-", "−"))) for tick in scale.ticks]
    return [
        html.H2([layer.label, html.Span(f" ({layer.unit})", className="unit")]),
        html.P(" ".join(filter(None, [layer.meaning, when])), className="hint"),
        html.Div(className="ramp", style={"background": f"linear-gradient(to right, {colours})"}),
        html.Div(ticks, className="ticks"),
        html.Div([html.Span(end) for end in scale.ends], className="ends hint") if any(scale.ends) else None,
        html.Div(
            [
                html.Span([html.I(className="station"), "Today's"]),
                html.Span([html.I(className="station off"), "Off"]),
                html.Span([html.I(className="pin"), "New"]),
                simulated_mark(simulated),
            ],
            className="key",
        ),
    ]


def time_bar(case: engine.Case) -> Component:
    """Its slider and label are set from `time_position`."""
    slider = html.Label(
        [html.Span("Time", className="unseen"), dcc.Input(id="step", type="range", min=0, max=1, value=0)],
        id="slider",
        className="grow",
        **attributes(data_change={"type": "step"}),
    )
    example = f"{wording.clock(step_starts(case, engine.Scenario())[0]):%Y-%m-%d} 08:00"
    return html.Div(
        [
            button("Mean", {"type": "view", "key": "at", "value": ""}, id="mean", title="The mean of the whole period"),
            button("‹", {"type": "step", "by": -1}, aria_label="Earlier"),
            button("›", {"type": "step", "by": 1}, aria_label="Later"),
            slider,
            html.Output(id="when"),
            form(
                [text_box("Go to date", "date", "", True, placeholder=example, required=True), submit("Go")],
                {"type": "date"},
                "row",
            ),
        ],
        className="timebar",
    )


def time_position(case: engine.Case, state: State) -> dict[str, Any]:
    starts, step, resolution = step_starts(case, state.scenario), state.step(case), state.scenario.resolution
    period = wording.PERIODS[resolution]
    label = f"Mean of {len(starts):,} {period}s" if step is None else wording.period(starts[step], resolution)
    return {"step": step, "last": len(starts) - 1, "label": label}
