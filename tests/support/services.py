"""RIVM, KNMI, Luchtmeetnet and PDOK on loopback, serving an input folder with their documented habits."""

import json
import threading
import zlib
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import geopandas as gpd
import pandas as pd

RIVM = "data.rivm.nl/data/luchtmeetnet"
KNMI = "cdn.knmi.nl/knmi/map/page/klimatologie/gegevens/uurgegevens"
_FRC = {"motorway": 0, "trunk": 1, "primary": 2, "secondary": 3, "tertiary": 5}


def _features(folder, role, crs, columns):
    layers = [gpd.read_file(path).to_crs(crs) for path in (folder / role).glob("*.gpkg")]
    if not layers:
        return []
    layer = pd.concat(layers, ignore_index=True)
    return json.loads(layer[["geometry"]].assign(**columns(layer)).to_json())["features"]


def _as_nwb(roads):
    oneway = roads.get("oneway", pd.Series("", roads.index)) == "yes"
    frc = roads["highway"].str.removesuffix("_link").map(_FRC).fillna(6).astype(int).astype(str)
    part = roads["highway"].str.endswith("_link").map({True: "AFR", False: "HR"})
    return {"frc": frc, "bst_code": part, "rijrichtng": oneway.map({True: "H", False: "B"})}


class Services:
    """`files` are by address. Each of `faults` is [part of an address, what to do instead], and is used once."""

    def __init__(self, folder, page=1000):
        self.files, self.faults, self.asked, self.readings, self.page, self.years = (
            {},
            [],
            [],
            [],
            page,
            {"2018", "2024"},
        )
        self.stations = {}  # of the API: (lon, lat) by number
        self.layers = {
            "gebiedsindelingen": _features(
                folder, "boundary", 28992, lambda t: {"statnaam": t.get("gemeentenaam", t.get("naam"))}
            ),
            "nwbvaarwegen": _features(folder, "fairways", 28992, lambda t: {"vwgNaam": t["VWG_NAAM"]}),
            "vierkant100": _features(folder, "population", 4326, lambda t: {"aantal_inwoners": t["aantal_inwoners"]}),
            "wegvakken": _features(folder, "roads", 4326, _as_nwb),
            "waterdeel_vlak": _features(folder, "water", 4326, lambda t: {"typewater": "waterloop"}),
        }

    def _pdok(self, path, query):
        features = next(layer for name, layer in self.layers.items() if name in path)
        if "vierkant100" in path:  # without a year, every year comes back
            years = sorted(self.years & {query["jaarcode"]} if "jaarcode" in query else self.years)
            features = [
                f | {"properties": f["properties"] | {"jaarcode": int(year)}} for year in years for f in features
            ]
        start = int(query.get("startIndex", query.get("cursor", 0)))
        end = start + min(int(query.get("count", query.get("limit", 10))), self.page)
        links = [{"rel": "next", "href": f"https://{path}?{urlencode(query | {'cursor': end})}"}] * (
            end < len(features)
        )
        return {"type": "FeatureCollection", "features": features[start:end], "links": links * ("/ogc/" in path)}

    def _api(self, path, query):
        if "/stations/" in path:
            return {"data": {"location": "Plein", "geometry": {"coordinates": self.stations[path.rpartition("/")[2]]}}}
        rows = [{"number": number} for number in self.stations]
        if path.endswith("measurements"):
            first, last = pd.Timestamp(query["start"]), pd.Timestamp(query["end"])
            if last - first > pd.Timedelta(days=7):
                return None
            own = (
                r
                for r in self.readings
                if (r["station_number"], r["formula"]) == (query["station_number"], query["formula"])
            )
            rows = [row for row in own if first <= pd.Timestamp(row["timestamp_measured"]) <= last][::-1]
        page, pages = int(query["page"]), max(-(-len(rows) // 100), 1)
        return {
            "pagination": {"last_page": pages, "next_page": min(page + 1, pages)},
            "data": rows[100 * page - 100 : 100 * page],
        }

    def answer(self, address, headers):
        """Status, headers, body, and how much of the body gets through."""
        path, query = urlsplit(address).path[1:], dict(parse_qsl(urlsplit(address).query))
        self.asked.append((address, dict(headers)))
        fault = next((self.faults.pop(i)[1] for i, (part, _) in enumerate(self.faults) if part in address), None)
        if isinstance(fault, int):
            return fault, {"Retry-After": "7"} if fault == 429 else {}, b"", 1
        if isinstance(fault, bytes):
            return 200, {}, fault, 1
        sent = 0.5 if fault == "cut" else 1
        if "pdok.nl" in path or "open_api" in path:
            found = (self._pdok if "pdok.nl" in path else self._api)(path, query)
            return 200 if found else 400, {}, json.dumps(found).encode(), sent
        if (body := self.files.get(path)) is None:
            return 404, {}, b"<html>Not found", 1
        tag = {"ETag": f'"{zlib.crc32(body)}"'}
        if headers.get("If-None-Match") == tag["ETag"]:
            return 304, tag, b"", 1
        if headers.get("If-Range") == tag["ETag"]:
            start = int(headers["Range"].removeprefix("bytes=").rstrip("-"))
            return 206, tag | {"Content-Range": f"bytes {start}-{len(body) - 1}/{len(body)}"}, body[start:], sent
        return 200, tag, body, sent

    @contextmanager
    def running(self):
        """The address to give as the mirror."""
        answer = self.answer

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                status, headers, body, sent = answer(self.path, self.headers)
                self.send_response(status)
                for name, value in (headers | {"Content-Length": len(body)}).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body[: int(sent * len(body))])

            def log_message(self, *_):
                pass

        with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            try:
                yield f"http://127.0.0.1:{server.server_port}"
            finally:
                server.shutdown()
