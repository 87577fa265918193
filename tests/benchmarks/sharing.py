"""Reports, and twenty users at once on gunicorn with Redis."""

import os
import shutil
import tempfile
from pathlib import Path
from unittest.mock import patch
from urllib.request import ProxyHandler, build_opener

import numpy as np

import engine
from engine.storage import cache_folder
from tests.benchmarks.measure import report, seconds
from tests.support.cases import at_cell
from tests.support.deployed import REDIS, at_once, gunicorn, redis_server, totals
from tests.support.outside import rijnmond, serving


def reports():
    """A case's first report also validates it; later ones find that in the cache."""
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(cache_folder("demo"), Path(scratch, "demo"))
        path = Path(scratch, "report.html")
        with patch.dict(os.environ, RIJNMOND_CACHE=scratch):
            for name, lon in (("empty cache", 4.33), ("a new scenario", 4.34)):
                took = seconds(
                    lambda lon=lon: rijnmond("report", "--add", f"{lon},51.85", "-o", path).check_returncode()
                )
                report(f"`rijnmond report`, {name}", took, "s", 10)
            report("Its size", path.stat().st_size / 1e6, "MB", 8)
            shutil.rmtree(Path(scratch, "runs"))
            with serving() as (url, _):
                ask = build_opener(ProxyHandler({})).open
                ask(f"{url}api/run?add=4.3,51.85").read()
                for name, lon in (("empty cache", 4.33), ("a new scenario", 4.34)):
                    took = seconds(lambda lon=lon: ask(f"{url}report.html?add={lon},51.85").read())
                    report(f"Report from the server, {name}", took, "s", 10)


def crowd(demo):
    if not REDIS:
        print("No redis-server on the PATH: twenty users are not measured.")
        return
    users = [engine.Scenario().add(*at_cell(demo, 4000 * i)) for i in range(21)]
    with (
        tempfile.TemporaryDirectory() as scratch,
        redis_server(scratch) as (redis, _),
        gunicorn(redis=redis) as (url, _),
    ):
        at_once(url, [users[0].replace(seed=seed) for seed in range(1, 9)])  # so that both workers are warm
        (alone,) = list(at_once(url, users[:1]))[1]
        for name in ("new", "cached"):
            answers, waits = at_once(url, users[1:])
            np.testing.assert_allclose(answers, [totals(demo, user) for user in users[1:]], rtol=1e-6)
            median, high = np.percentile(waits, [50, 95])
            print(f"20 users at once, {name} scenarios: median {median:.2f} s, 95th percentile {high:.2f} s")
        print(f"One user alone, with a new scenario: {alone:.2f} s")
