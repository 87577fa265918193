"""`rijnmond serve`."""

import logging
import sys
from contextlib import closing
from typing import Annotated

import typer

import engine
from dashboard.commands.options import Dask, naming_options, option
from dashboard.commands.terminal import progress_bar
from dashboard.server.loopback import warning_for
from dashboard.server.settings import ServerSettings


def serve(
    cases: Annotated[
        list[str] | None, typer.Argument(metavar="[CASE]...", help="Each FILE, NAME=FILE or `demo`. Default: the demo.")
    ] = None,
    port: Annotated[int, typer.Option("--port", min=0, max=65535, help="0 takes any free port.")] = 8050,
    host: Annotated[str, option("--host", "ADDRESS", "Default: this machine only. There is no login.")] = "127.0.0.1",
    prefix: Annotated[str | None, option("--prefix", "PATH", "Where a proxy offers it, such as /air.")] = None,
    frame_ancestors: Annotated[
        str | None, option("--frame-ancestors", "ORIGINS", "Who may frame /embed: * (the default), none, or origins.")
    ] = None,
    redis: Annotated[str | None, option("--redis", "URL", "Keep runs in this Redis, not on disk.")] = None,
    dask: Dask = None,
) -> None:
    """Serve the dashboard."""
    import waitress  # with Dash, a second that the other commands need not wait

    from dashboard.server.guards import MAX_REQUEST
    from dashboard.server.site import Site

    with naming_options():
        given = {"prefix": prefix, "frame_ancestors": frame_ancestors, "redis": redis, "dask": dask}
        settings = ServerSettings.from_environment(cases=cases, **given)
    with progress_bar() as progress:
        opened = settings.open_cases(progress)
    with naming_options():
        site = Site(opened, settings)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page load queues requests by design
    with closing(site):
        try:
            # Waitress takes in a whole request before the app can refuse it.
            limits = {"max_request_body_size": 4 * MAX_REQUEST, "connection_limit": 500}
            server = waitress.create_server(site, host=host, port=port, threads=32, **limits)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or str(error).rstrip(".")
            raise engine.InputError(f"--port {port} cannot be used on --host {host}: {cause}.") from error
        if warning := warning_for(host):
            print(f"Warning: {warning}", file=sys.stderr, flush=True)
        port = getattr(server, "effective_port", None) or server.effective_listen[0][1]
        address = f"[{host}]" if ":" in host else host
        print(f"Rijnmond is at http://{address}:{port}{settings.prefix}/  (Ctrl+C stops it)", flush=True)
        site.warm_up()
        server.run()
