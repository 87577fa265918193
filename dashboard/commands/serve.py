"""`rijnmond serve`."""

import logging
from typing import Annotated

import typer
from threadpoolctl import threadpool_limits

import engine
from dashboard.commands.options import CasePath, load_case

HOST = "127.0.0.1"


def serve(
    case: CasePath = None,
    port: Annotated[int, typer.Option("--port", min=0, max=65535, help="0 takes any free port.")] = 8050,
) -> None:
    """Serve the dashboard on this machine only."""
    import waitress  # with Dash, a second that the other commands need not wait

    from dashboard.app import create_app

    # Requests already run side by side, and BLAS's idle threads spin on the cores that they need.
    threadpool_limits(1, "blas")
    app = create_app(load_case(case))
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page load queues requests by design
    try:
        server = waitress.create_server(app.server, host=HOST, port=port, threads=8)
    except OSError as error:
        raise engine.InputError(f"--port {port} cannot be used: {error.strerror}. Choose another.") from error
    print(f"Rijnmond is at http://{HOST}:{server.effective_port}/  (Ctrl+C stops it)", flush=True)
    server.run()
