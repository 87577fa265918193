"""Everything that the page shows, as the query string of its URL. The server keeps none of it."""

from collections.abc import Container
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

import engine
from dashboard.maps.layers import DEFAULT_LAYER, layers_of
from engine.filters.network import locate
from engine.filters.steps import first_hours
from engine.results.run import check
from engine.scenario import link

TABS = {
    "map": "Map",
    "charts": "Sources and people",
    "worth": "What each station adds",
    "trust": "Can I trust this?",
    "about": "About the data",
}
VIEW_KEYS = ("layer", "at", "station", "place", "tab", "base")

_TRACKERS = ("utm_", "fbclid", "gclid", "mc_")  # added to links by mail and chat programs


@dataclass(frozen=True)
class State:
    """A scenario, and how it is being looked at. Empty text is the default."""

    scenario: engine.Scenario = field(default_factory=engine.Scenario)
    layer: str = DEFAULT_LAYER
    at: str = ""  # a time in the step on the map, UTC; without it, the mean
    station: str = ""  # the real station being inspected
    place: str = ""  # or the place, as LON,LAT
    tab: str = "map"
    base: str = ""  # "pdok" for the base map

    def query(self, *view_keys: str) -> str:
        """The link, with all of the view or only some of it."""
        changed = [key for key in view_keys or VIEW_KEYS if getattr(self, key) != getattr(State, key)]
        return link.encode(link.to_pairs(self.scenario) + [(key, getattr(self, key)) for key in changed])

    def step(self, case: engine.Case) -> int | None:
        if not self.at:
            return None
        starts = step_starts(case, self.scenario)
        return int(starts.searchsorted(pd.to_datetime(self.at, format="ISO8601", utc=True), side="right")) - 1

    @property
    def inspected(self) -> str | tuple[float, float] | None:
        if self.place:
            site = link.parse_site(self.place)
            return site.lon, site.lat
        return self.station or None


def step_starts(case: engine.Case, scenario: engine.Scenario) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(case.time[first_hours(case.time, scenario.resolution)], tz="UTC")


def checked(case: engine.Case, state: State) -> State:
    """`state`, with its method settled, once it is certain that this case can show it."""
    state = replace(state, scenario=state.scenario.for_case(case))
    check(case, state.scenario)
    choices: dict[str, Container[str]] = {
        "layer": layers_of(case),
        "tab": TABS,
        "base": ("", "pdok"),
        "station": ("", *case.station),
    }
    for key, allowed in choices.items():
        if getattr(state, key) not in allowed:
            raise engine.InputError(f"{key}: there is no {getattr(state, key)[:40]!r} in this case.")
    if isinstance(place := state.inspected, tuple):
        locate(case, *place)
    if state.at:
        time = pd.to_datetime(state.at, format="ISO8601", utc=True, errors="coerce")
        first, last = pd.DatetimeIndex(case.time[[0, -1]], tz="UTC")
        if pd.isna(time) or not first <= time <= last:
            raise engine.InputError(
                f"{state.at[:40]!r} is not a time in this case, which runs from {first:%Y-%m-%d %H:%M} to "
                f"{last:%Y-%m-%d %H:%M} UTC."
            )
    return state


def _from_pairs(case: engine.Case, pairs: link.Pairs) -> State:
    view: dict[str, Any] = {key: text for key, text in pairs if key in VIEW_KEYS}
    rest = [(key, text) for key, text in pairs if key not in VIEW_KEYS and not key.startswith(_TRACKERS)]
    return checked(case, replace(State(link.from_pairs(rest)), **view))


def parse(case: engine.Case, query: str) -> State:
    return _from_pairs(case, link.decode(query))


def salvage(case: engine.Case, query: str) -> State:
    """As much of a mangled link as can be used. One in an unknown version gives nothing."""
    kept: link.Pairs = []
    for pair in link.decode(query)[:250]:
        try:
            _from_pairs(case, [*kept, pair])
            kept.append(pair)
        except engine.InputError:
            if pair[0] == "v":
                break
    return _from_pairs(case, kept)
