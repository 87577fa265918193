"""Limits on a request, refusals in plain words, and the headers of every answer."""

from collections.abc import Sequence

import flask
from werkzeug.exceptions import HTTPException

import engine

MAX_REQUEST = 16_000_000  # bytes: the largest upload, in base64, with the link that it is added to
MAX_LINK = 250_000  # characters


def refusal(message: str, status: int) -> flask.Response:
    if flask.request.path.startswith("/api/"):
        return flask.make_response({"error": message}, status)
    return flask.Response(message, status, mimetype="text/plain")


def guard(server: flask.Flask, frame_ancestors: Sequence[str]) -> None:
    server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST
    framers = " ".join(f"'{word}'" if word in ("self", "none") else word for word in frame_ancestors)

    @server.before_request
    def check() -> None:
        request = flask.request
        if len(request.query_string) > MAX_LINK:
            flask.abort(414, f"The link is longer than {MAX_LINK:,} characters.")
        if (request.content_length or 0) > MAX_REQUEST:
            flask.abort(413, f"The request is larger than {MAX_REQUEST / 1e6:g} MB.")
        if request.url_rule and request.url_rule.rule == "/<path:path>":  # Dash answers any address with its page
            flask.abort(404)

    @server.errorhandler(engine.InputError)
    def refuse(error: engine.InputError) -> flask.Response:
        return refusal(str(error), 400)

    @server.errorhandler(HTTPException)
    def explain(error: HTTPException) -> flask.Response:
        response = refusal(error.description or error.name, error.code or 500)
        response.headers.extend((key, value) for key, value in error.get_headers() if key != "Content-Type")
        return response

    @server.after_request
    def add_headers(response: flask.Response) -> flask.Response:
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "strict-origin"  # a link can be longer than a header may be
        allowed = framers if flask.request.path == "/embed" else "'self'"
        if allowed != "*":  # which would shut out a page opened from a file
            response.headers["Content-Security-Policy"] = f"frame-ancestors {allowed}"
        return response
