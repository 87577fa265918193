"""The app factory."""

import threading

import flask
from dash import Dash

import engine
from dashboard import callbacks
from dashboard.cache import Runs
from dashboard.jobs import Jobs
from dashboard.maps.base import base_layers
from dashboard.maps.raster import Raster
from dashboard.state import State
from dashboard.store import Store
from dashboard.views.layout import layout
from engine.storage import bundled

__all__ = ["create_app"]

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="assets/icon.svg">{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""
_MAX_REQUEST = 16_000_000  # bytes; a scenario with the most stations allowed is a twentieth of it


def create_app(case: engine.Case) -> Dash:
    """The dashboard for one case. Its `server` is a WSGI application."""
    app = Dash(
        __name__, assets_folder=str(bundled(__file__, "assets")), title="Rijnmond", update_title="", index_string=_INDEX
    )
    app.server.config["MAX_CONTENT_LENGTH"] = _MAX_REQUEST
    runs = Runs(case, Store())
    raster, outlines = Raster(case), base_layers(case)

    @app.server.get("/base/<name>.json")
    def base_layer(name: str) -> flask.Response:
        if name not in outlines:
            flask.abort(404)
        response = flask.Response(outlines[name], mimetype="application/geo+json")
        response.add_etag()
        return response.make_conditional(flask.request)  # type: ignore[return-value]

    @app.server.errorhandler(engine.InputError)
    def refuse(error: engine.InputError) -> flask.Response:
        return flask.Response(str(error), 400, mimetype="text/plain")

    app.layout = layout(case, raster.bounds, {name: app.get_relative_path(f"/base/{name}.json") for name in outlines})
    callbacks.register(app, Jobs(runs), raster)
    threading.Thread(target=_warm_up, args=(runs, raster), daemon=True).start()
    return app


def _warm_up(runs: Runs, raster: Raster) -> None:
    """Load or compile the filter while the browser starts, so that the first click does not wait for it."""
    runs.result(State().scenario)
    raster.cell_of_pixel.flags.writeable = False
    engine.run(runs.case)  # a cached result has not loaded the compiled code
