"""What tells one state of the engine from another, for anything that is kept between runs."""

import hashlib
from functools import cache
from pathlib import Path

from engine.storage import GEODATA


@cache
def fingerprint(*others: Path) -> str:
    """A hash of the engine's code (its version included) and bundled data, and of the code in `others`.

    An install from git can change without its version number changing, so the number is not enough.
    """
    sha, code = hashlib.sha256(), (path for folder in (Path(__file__).parent, *others) for path in folder.rglob("*"))
    for path in sorted([*(path for path in code if path.suffix in (".py", ".js", ".css")), *GEODATA.glob("*.*")]):
        sha.update(path.read_bytes())
    return sha.hexdigest()[:16]
