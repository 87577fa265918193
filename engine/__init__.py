"""How well a monitoring network knows the NOx that people breathe.

The names in `__all__` are the public API (docs/python.md). Submodules are internal.
"""

from typing import TYPE_CHECKING, Any

from engine.annual.limits import AnnualMean, annual_mean
from engine.blind.column import Column
from engine.blind.spots import BlindSpots, blind_spots
from engine.calibration.fit import calibrate
from engine.case.calibration import Calibration
from engine.case.file import open_case, save_case
from engine.case.model import Case
from engine.demo.store import demo_case
from engine.errors import InputError
from engine.evidence.diagnostics import Diagnostics, diagnose
from engine.evidence.sensitivity import sensitivity
from engine.evidence.validation import Validation, validate
from engine.gaps.markov import Markov
from engine.gaps.series import Smoothed, smooth_series
from engine.gaps.station import gap_errors, smooth_station
from engine.incidents.unforeseen import Unforeseen, unforeseen
from engine.progress import Progress
from engine.results.comparison import compare, informs
from engine.results.hindsight import hindsight
from engine.results.influence import station_influence
from engine.results.result import Result
from engine.results.run import run
from engine.scenario.file import open_scenario, save_scenario
from engine.scenario.instruments import Instruments
from engine.scenario.link import from_query, to_query
from engine.scenario.model import RemoteInstrument, Scenario, VirtualStation
from engine.siting.brief import Brief
from engine.siting.cluster import DaskExecutor
from engine.siting.curve import returns_curve
from engine.siting.gain import gain_map
from engine.siting.search import Suggestion, suggest
from engine.spacing.ring import Ring
from engine.spacing.row import place_row, spacing_curve
from engine.version import __version__

if TYPE_CHECKING:
    from engine.builder.build import build_case

__all__ = [
    "AnnualMean",
    "BlindSpots",
    "Brief",
    "Calibration",
    "Case",
    "Column",
    "DaskExecutor",
    "Diagnostics",
    "InputError",
    "Instruments",
    "Markov",
    "Progress",
    "RemoteInstrument",
    "Result",
    "Ring",
    "Scenario",
    "Smoothed",
    "Suggestion",
    "Unforeseen",
    "Validation",
    "VirtualStation",
    "__version__",
    "annual_mean",
    "blind_spots",
    "build_case",
    "calibrate",
    "compare",
    "demo_case",
    "diagnose",
    "from_query",
    "gain_map",
    "gap_errors",
    "hindsight",
    "informs",
    "open_case",
    "open_scenario",
    "place_row",
    "returns_curve",
    "run",
    "save_case",
    "save_scenario",
    "sensitivity",
    "smooth_series",
    "smooth_station",
    "spacing_curve",
    "station_influence",
    "suggest",
    "to_query",
    "unforeseen",
    "validate",
]


def __getattr__(name: str) -> Any:
    """The builder takes a second to import, which starting the dashboard need not wait for."""
    if name == "build_case":
        from engine.builder.build import build_case

        return build_case
    raise AttributeError(f"module 'engine' has no attribute {name!r}")
