"""The entry point for any WSGI server. The environment sets it up (docs/deployment.md)."""

from dashboard.server.settings import ServerSettings
from dashboard.server.site import Site
from engine.progress import SILENT

__all__ = ["application"]

_settings = ServerSettings.from_environment()
application = Site(_settings.open_cases(SILENT), _settings)
