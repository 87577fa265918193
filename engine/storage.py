"""Where the product keeps files, and how it writes one without ever leaving half of it."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from engine.errors import InputError


def bundled(package_file: str, folder: str) -> Path:
    """A data folder: inside the package when installed from a wheel, beside it in a checkout."""
    package = Path(package_file).resolve().parent
    return package / folder if (package / folder).is_dir() else package.parent / folder


GEODATA = bundled(__file__, "geodata")


def cache_folder(name: str) -> Path:
    """A folder of the user's cache (or of `RIJNMOND_CACHE`) that only this user can enter."""
    root = os.environ.get("RIJNMOND_CACHE") or platformdirs.user_cache_dir("rijnmond", appauthor=False)
    folder = Path(root) / name
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if hasattr(os, "getuid") and folder.stat().st_uid != os.getuid():
        raise PermissionError(f"{folder} belongs to another user")
    folder.chmod(0o700)
    return folder


def check_writable(path: Path) -> None:
    """Refuse an output path before any long work is spent on it."""
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    check_writable(path)
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        scratch.unlink(missing_ok=True)
