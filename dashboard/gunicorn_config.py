"""`gunicorn -c python:dashboard.gunicorn_config`. Its own options override these."""

from typing import Any

wsgi_app = "dashboard.wsgi:application"
bind = "127.0.0.1:8050"
workers = 2
threads = 32  # more than can be waiting for files, so that the page stays quick
timeout = 120  # a first start builds the demo
limit_request_line = 0  # gunicorn's largest limit is too short for a link with many stations; the app has its own
control_socket_disable = True


def when_ready(server: Any) -> None:
    from dashboard.server.loopback import warning_for

    for address in server.cfg.address:
        if isinstance(address, tuple) and (warning := warning_for(address[0])):
            server.log.warning(warning)


def post_worker_init(worker: Any) -> None:
    worker.wsgi.warm_up()
