"""Runs are kept on disk, within a size limit, and the latest few in memory. A bad entry is a miss."""

import hashlib
import logging
import os
import pickle
import threading
import zlib
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from flask import Flask
from flask_caching import Cache

import engine
from engine.arrays import Floats
from engine.fingerprint import fingerprint
from engine.results.result import Solution
from engine.results.run import solve
from engine.siting.gain import gain_map
from engine.siting.residents import Objective
from engine.storage import cache_folder

DISK_BYTES = 500_000_000
IN_MEMORY = 8

_log = logging.getLogger(__name__)
T = TypeVar("T")


def _nameless(scenario: engine.Scenario) -> engine.Scenario:
    return scenario.replace(virtual=[site.replace(name="") for site in scenario.virtual])


class Runs:
    """The results of one case. It holds nothing that belongs to a user."""

    def __init__(self, case: engine.Case, server: Flask, disk_bytes: int = DISK_BYTES) -> None:
        self.case, self._disk_bytes = case, disk_bytes
        self._folder: Path | None = None
        config: dict[str, Any] = {"CACHE_TYPE": "NullCache", "CACHE_NO_NULL_WARNING": True}
        try:
            self._folder = cache_folder("runs")
            # Its own limit counts entries, which differ a thousandfold in size; `_prune` counts bytes.
            config = {"CACHE_TYPE": "FileSystemCache", "CACHE_DIR": str(self._folder), "CACHE_THRESHOLD": 0}
        except OSError as error:
            _log.warning("Runs will not be kept on disk: %s", error)
        self._disk = Cache(server, config=config | {"CACHE_DEFAULT_TIMEOUT": 0}, with_jinja2_ext=False)
        self._memory: OrderedDict[str, Any] = OrderedDict()
        self._guard, self._preparing = threading.Lock(), threading.Lock()
        self._busy: WeakValueDictionary[str, Any] = WeakValueDictionary()

    def result(self, scenario: engine.Scenario) -> engine.Result:
        """What `engine.run` gives. Renaming a station does not make it run again."""
        scenario = scenario.for_case(self.case)
        return engine.Result(self.case, scenario, self.remember("run", _nameless(scenario), self._solve))

    def annual(self, scenario: engine.Scenario) -> engine.AnnualMean:
        """What `engine.annual_mean` gives, which depends on the stations alone."""
        network = engine.Scenario(stations=scenario.stations, virtual=_nameless(scenario).virtual)
        return self.remember("annual", network, engine.annual_mean)

    def gain(self, scenario: engine.Scenario, objective: Objective) -> Floats:
        return self.remember(f"gain {objective}", _nameless(scenario), partial(gain_map, objective=objective))

    def _solve(self, case: engine.Case, scenario: engine.Scenario) -> Solution:
        if not scenario.virtual:
            return solve(case, scenario)
        real_only = scenario.replace(virtual=(), readings="none", seed=0)
        return solve(case, scenario, self.remember("run", real_only, solve))

    def prepare(self, scenario: engine.Scenario) -> None:
        """Start on a result that a browser is about to ask for, unless another is being prepared."""

        def work() -> None:
            try:
                with suppress(engine.InputError):  # the request that follows reports it
                    self.result(scenario)
            finally:
                self._preparing.release()

        if self._preparing.acquire(blocking=False):
            threading.Thread(target=work, daemon=True).start()

    def remember(self, kind: str, scenario: engine.Scenario, compute: Callable[[engine.Case, engine.Scenario], T]) -> T:
        """`compute(case, scenario)`, done once however many ask at the same time."""
        parts = (fingerprint(), self.case.digest, kind, scenario.model_dump_json())
        key = hashlib.sha256("\n".join(parts).encode()).hexdigest()
        with self._guard:
            lock = self._busy.setdefault(key, threading.Lock())
        with lock:
            with self._guard:
                value = self._memory.get(key)
            if value is None and (value := self._load(key)) is None:
                value = compute(self.case, scenario)
                self._store(key, value)
            with self._guard:
                self._memory[key] = value
                self._memory.move_to_end(key)
                while len(self._memory) > IN_MEMORY:
                    self._memory.popitem(last=False)
        return value

    def _load(self, key: str) -> Any:
        with suppress(Exception):  # absent, or damaged in any way at all
            checksum, content = self._disk.get(key)
            if checksum == zlib.crc32(content, zlib.crc32(key.encode())):
                return pickle.loads(content)
        return None

    def _store(self, key: str, value: Any) -> None:
        content = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        with suppress(OSError):
            self._disk.set(key, (zlib.crc32(content, zlib.crc32(key.encode())), content))
            self._prune()

    def _prune(self) -> None:
        """Remove the oldest entries until the rest fit."""
        if self._folder is None:
            return
        entries = []
        for entry in os.scandir(self._folder):
            with suppress(OSError):  # another worker may have removed it
                entries.append((entry.stat().st_mtime_ns, entry.stat().st_size, entry.path))
        kept = 0
        for _, size, path in sorted(entries, reverse=True):
            kept += size
            if kept > self._disk_bytes:
                Path(path).unlink(missing_ok=True)
