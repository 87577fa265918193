"""A scenario as a versioned JSON file."""

import json
from pathlib import Path

from engine.errors import InputError
from engine.scenario.model import Scenario
from engine.storage import replacing

FORMAT_VERSION = 1
MAX_BYTES = 1_000_000  # ten times the largest scenario


def to_json(scenario: Scenario) -> str:
    content = {"format_version": FORMAT_VERSION, **scenario.model_dump(mode="json")}
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def from_json(data: bytes, name: str) -> Scenario:
    """`name` is what messages call it."""
    if len(data) > MAX_BYTES:
        raise InputError(f"{name} is not a scenario file: it is larger than {MAX_BYTES / 1e6:g} MB.")
    try:
        content = json.loads(data)
    except UnicodeDecodeError as error:
        raise InputError(f"{name} is not a scenario file, or is not saved as UTF-8.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not a scenario file: it is not JSON ({error}).") from error
    if not isinstance(content, dict):
        raise InputError(f"{name} is not a scenario file: it must hold one JSON object.")
    if (version := str(content.pop("format_version", FORMAT_VERSION))) != str(FORMAT_VERSION):
        raise InputError(
            f"{name} has format_version {version[:20]}, and this rijnmond reads {FORMAT_VERSION}. "
            "If a newer one saved it, upgrade."
        )
    try:
        return Scenario(**content)
    except (InputError, TypeError) as error:
        raise InputError(f"{name}: {error}") from error


def save_scenario(scenario: Scenario, path: str | Path) -> None:
    """Write `scenario` as JSON, for `rijnmond run --scenario` and `open_scenario`."""
    with replacing(Path(path)) as scratch:
        scratch.write_text(to_json(scenario), encoding="utf-8")


def open_scenario(path: str | Path) -> Scenario:
    """Read a scenario file. Settings that it leaves out have their defaults."""
    try:
        with Path(path).open("rb") as file:
            return from_json(file.read(MAX_BYTES + 1), str(path))
    except OSError as error:
        raise InputError(f"Cannot read the scenario file {path}: {error.strerror}.") from error
