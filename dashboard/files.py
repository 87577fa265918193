"""Where the dashboard's own files are."""

from pathlib import Path

from engine.storage import bundled

CODE = Path(__file__).parent
ASSETS = bundled(__file__, "assets")
