"""An input folder: one subfolder for each role, and an optional `case.toml`."""

import hashlib
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from engine.errors import InputError, explain
from engine.readers import vectors
from engine.readers.table import read_text

_TABLES = (".csv", ".txt", ".tsv", ".zip")
_SUFFIXES = {"measurements": _TABLES, "weather": _TABLES, "industry": _TABLES}
_SIDECARS = (".dbf", ".shx", ".prj", ".cpg", ".qix", ".xsd", ".gfs", ".gpkg-wal", ".gpkg-shm")
REQUIRED = ("boundary", "population", "roads", "weather", "measurements")
OPTIONAL = ("fairways", "industry", "water")


class Settings(BaseModel):
    """What `case.toml` may say."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    title: str | None = None
    cell_size: float = Field(default=100, ge=20, le=2000)
    weather_station: int | None = None
    leave_out_stations: tuple[str, ...] = ()
    sea_fairways: re.Pattern[str] | None = None
    credits: dict[str, str] = {}


class Folder:
    """Finds each role's files, and refuses at once a folder that lacks a role it needs."""

    def __init__(self, path: Path) -> None:
        if not path.is_dir():
            raise InputError(f"The folder {path} does not exist." if not path.exists() else f"{path} is not a folder.")
        self.path = path
        self.files: dict[str, list[Path]] = {}
        self.ignored: list[Path] = []
        for role in REQUIRED + OPTIONAL:
            suffixes = _SUFFIXES.get(role, vectors.SUFFIXES)
            found = sorted(f for f in (path / role).glob("*") if f.is_file() and f.name[0] not in ".~")
            self.files[role] = [f for f in found if f.suffix.lower() in suffixes]
            self.ignored += [f for f in found if f.suffix.lower() not in suffixes + _SIDECARS]
            if role in REQUIRED and not self.files[role]:
                fault = f"holds no {', '.join(suffixes)} file" if (path / role).is_dir() else "is missing"
                raise InputError(f"The folder {path / role} {fault}. A build needs {', '.join(REQUIRED)}.")
        self.settings = _read_settings(path / "case.toml")

    def record(self, role: str, files: Sequence[Path], credit: str) -> list[dict[str, str]]:
        """Provenance entries. Paths are relative, so that a case reveals nothing of its maker's machine."""
        return [
            {
                "role": role,
                "file": file.relative_to(self.path).as_posix(),
                "sha256": hashlib.sha256(file.read_bytes()).hexdigest(),
                "credit": self.settings.credits.get(role, credit),
            }
            for file in files
        ]


def _read_settings(path: Path) -> Settings:
    if not path.exists():
        return Settings()
    try:
        return Settings(**tomllib.loads(read_text(path, legacy=False)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from error
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error)}") from error
