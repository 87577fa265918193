"""The warning for a server that listens beyond this machine. It imports little, since gunicorn's master uses it."""

import ipaddress
from contextlib import suppress


def warning_for(host: str) -> str:
    """
    >>> [bool(warning_for(host)) for host in ("127.0.0.1", "::1", "localhost", "0.0.0.0", "", "planning")]
    [False, False, False, True, True, True]
    """
    with suppress(ValueError):
        if host == "localhost" or ipaddress.ip_address(host).is_loopback:
            return ""
    return (
        f"Rijnmond has no login, and listens on {host or 'every address'}. Anyone who can reach that can see every "
        "case and keep the server busy."
    )
