"""What tells one state of the engine from another, for anything that is kept between runs."""

import hashlib
from functools import cache
from pathlib import Path

from engine.storage import GEODATA


@cache
def fingerprint() -> str:
    """A hash of the engine's code (its version included) and bundled data.

    An install from git can change without its version number changing, so the number is not enough.
    """
    sha = hashlib.sha256()
    for path in sorted([*Path(__file__).parent.rglob("*.py"), *GEODATA.glob("*.*")]):
        sha.update(path.read_bytes())
    return sha.hexdigest()[:16]
