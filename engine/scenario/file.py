"""A scenario as a versioned JSON file."""

import json
from pathlib import Path

from engine.errors import InputError
from engine.scenario.model import Scenario
from engine.storage import replacing

FORMAT_VERSION = 1


def save_scenario(scenario: Scenario, path: str | Path) -> None:
    """Write `scenario` as JSON, for `rijnmond run --scenario` and `open_scenario`."""
    content = {"format_version": FORMAT_VERSION, **scenario.model_dump(mode="json")}
    with replacing(Path(path)) as scratch:
        scratch.write_text(json.dumps(content, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")


def open_scenario(path: str | Path) -> Scenario:
    """Read a scenario file. Settings that it leaves out have their defaults."""
    try:
        content = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read the scenario file {path}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a scenario file: it is not JSON ({error}).") from error
    if not isinstance(content, dict):
        raise InputError(f"{path} is not a scenario file: it must hold one JSON object.")
    if str(version := content.pop("format_version", FORMAT_VERSION)) != str(FORMAT_VERSION):
        raise InputError(
            f"{path} has format_version {version!r}, and this rijnmond reads {FORMAT_VERSION}. "
            "If a newer one saved it, upgrade."
        )
    try:
        return Scenario(**content)
    except (InputError, TypeError) as error:
        raise InputError(f"{path}: {error}") from error
