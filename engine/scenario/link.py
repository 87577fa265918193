"""A scenario as the query string of a link. The format is in docs/scenarios.md."""

from collections.abc import Iterable
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlencode

from engine.errors import InputError
from engine.scenario.instruments import INSTRUMENTS, REMOTE_NAMES, Instrument, Instruments
from engine.scenario.model import RemoteInstrument, Scenario, VirtualStation

LINK_VERSION = 1

_PLAIN = ("method", "resolution", "timing", "horizon", "variant", "sigma", "r", "readings", "seed")
_DEFAULT = Scenario()
_ADD: dict[str, Instrument] = {"add" if name == "analyser" else name: name for name in INSTRUMENTS}

Pairs = list[tuple[str, str]]


def to_pairs(scenario: Scenario) -> Pairs:
    pairs = [("v", str(LINK_VERSION))]
    pairs += [(n, str(getattr(scenario, n))) for n in _PLAIN if getattr(scenario, n) != getattr(_DEFAULT, n)]
    pairs += [(f"tau_{group}", str(tau)) for group, tau in scenario.tau if tau is not None]
    pairs += [
        (name, str(value).removesuffix(".0"))
        for name, value in scenario.instruments.model_dump(exclude_defaults=True).items()
    ]
    if scenario.stations is not None:
        pairs.append(("stations", ",".join(map(_escape, scenario.stations)) or "none"))
    for site in scenario.virtual:
        key = site.instrument if site.instrument in _ADD else "add"
        pairs.append((key, f"{site.lon},{site.lat}" + (f",{site.name}" if site.name else "")))
    return pairs + [(each.kind, ",".join(f"{lon},{lat}" for lon, lat in each.corners)) for each in scenario.remote]


def _escape(station: str) -> str:
    """Keep an id apart from the comma between ids and from the words `all` and `none`."""
    if station in ("all", "none"):
        return f"%{ord(station[0]):X}{station[1:]}"
    return quote(station, safe="")


def encode(pairs: Pairs) -> str:
    return urlencode(pairs, safe=",:")


def decode(query: str) -> Pairs:
    return parse_qsl(query.removeprefix("?"), keep_blank_values=True)


def from_pairs(pairs: Iterable[tuple[str, str]]) -> Scenario:
    values: dict[str, Any] = {"virtual": [], "remote": [], "tau": {}, "instruments": {}}
    for key, text in pairs:
        if key == "v":
            if text != str(LINK_VERSION):
                cause = "was made by a newer rijnmond" if text.isdecimal() and text > "1" else "is mangled"
                raise InputError(f"v: the link {cause} (version {text[:20]!r}; this one reads {LINK_VERSION})")
        elif key in _ADD:
            values["virtual"].append(parse_site(text, _ADD[key]))
        elif key in REMOTE_NAMES:
            values["remote"].append(parse_remote(key, text))
        elif key in Instruments.model_fields:
            values["instruments"][key] = text
        elif key == "stations":
            values[key] = parse_stations(text)
        elif key.startswith("tau_"):
            values["tau"][key.removeprefix("tau_")] = text
        elif key in _PLAIN:
            values[key] = text
        else:
            raise InputError(f"{key[:40]!r} is not a known setting")
    return Scenario(**values)


def parse_stations(text: str) -> str | tuple[str, ...]:
    """`all`, `none` or `ID,ID`."""
    if text in ("all", "none"):
        return text
    if ids := tuple(unquote(part.strip()) for part in text.split(",") if part.strip()):
        return ids
    raise InputError("stations: expected all, none or ID,ID")


def parse_site(text: str, instrument: Instrument = "analyser") -> VirtualStation:
    """`LON,LAT` or `LON,LAT,NAME`."""
    parts = text.split(",", 2)
    try:
        lon, lat = map(float, parts[:2])
    except ValueError:
        raise InputError(f"add: expected LON,LAT such as 4.48,51.92 (got {text[:40]!r})") from None
    return VirtualStation(lon=lon, lat=lat, name="".join(parts[2:]), instrument=instrument)


def parse_remote(kind: str, text: str) -> RemoteInstrument:
    """`LON,LAT,LON,LAT,…`."""
    numbers, least = text.split(","), 2 if kind == "path" else 3
    if len(numbers) % 2 or len(numbers) < 2 * least:
        raise InputError(f"{kind}: it needs at least {least} corners, each a longitude and a latitude")
    try:
        return RemoteInstrument(kind=kind, corners=list(zip(numbers[::2], numbers[1::2], strict=True)))  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"{kind}: {error}") from None


def to_query(scenario: Scenario) -> str:
    """The part of a dashboard link after the `?`.

    >>> to_query(Scenario(method="published", resolution="daily").add(4.48, 51.92))
    'v=1&method=published&resolution=daily&add=4.48,51.92'
    """
    return encode(to_pairs(scenario))


def from_query(query: str) -> Scenario:
    """The scenario that `to_query` wrote."""
    return from_pairs(decode(query))
